# Means, variances, crossing rates and changes of angle (Kanjilal 2022).
name: motion13
standardize: true
