# Weights & Biases: one run per fold, and one for the summary.
name: wandb
project: har
entity: null # null: your default team
mode: null # online or offline; null follows $WANDB_MODE and `wandb offline`
group: null # null: one group per run folder
tags: []
