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

wild_response:
  severity: warning
  text: >-
    The response lies far beyond all others in {{ samples | length | counted("sample") }}:
    {% for sample in samples[:5] %}{{ sample }} has {{ values[loop.index0] | format_as("g") }},
    which was capped at {{ caps[loop.index0] | format_as("g") }}{{ "." if loop.last else "; " }}{% endfor %}
    Uncapped, such a value hides the true genes.
  remedy: >-
    correct a slip, and leave the cell empty if the value is a code for a gap. If it is real, take
    the logarithm of the response

one_sided_levels:
  severity: warning
  text: >-
    Where {{ covariate }} is {{ levels | examples }}, the samples have
    {{ {"cox": "no event that could be compared", "poisson": "no count above zero"}.get(family, "only one class") }}.
    The data set no limit to that effect, so its size comes from a weak prior.
  remedy: merge such a level with a similar one, or do not quote its ratio
