"""The matrix, the outcome, the covariates and the folds that an analysis fits."""
