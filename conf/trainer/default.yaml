# Lightning's own arguments. Any other takes a plus: +trainer.accumulate_grad_batches=2
max_epochs: 30
accelerator: auto # A CUDA GPU where there is one.
devices: auto # The GPUs that folds are spread over: a number, or a list.
precision: auto # bf16-mixed where the hardware has it, else 32-true.
gradient_clip_val: null
