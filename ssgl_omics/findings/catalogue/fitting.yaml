# Findings of the estimators, which keep them in `findings_`.

not_converged:
  severity: warning
  text: The fit did not converge in {{ sweeps }} sweeps.
  remedy: raise tol or the penalty

noise_not_estimated:
  severity: warning
  text: >-
    At lambda0 = {{ lambda0 | format_as("g") }} the spike is too weak to estimate sigma2, so it was
    held. The fit ({{ n_coefficients }} coefficients, {{ n }} samples) may overfit.
  remedy: raise lambda0, or let SSGLCV choose it

chains_disagree:
  severity: warning
  text: >-
    The chains still disagree after {{ sweeps | thousands }} sweeps: a probability has a standard
    error of {{ standard_error | format_as(".2f") }}. Several sets of genes explain the data alike.
  remedy: raise n_sweeps, and do not rely on the order of close probabilities
