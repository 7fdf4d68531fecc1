# How the donor became the unit of an analysis.

donors_averaged:
  severity: note
  text: >-
    {{ response }} belongs to the {{ name }}, so the {{ n_samples | thousands }} samples were averaged into one row
    for each of the {{ n | thousands }} values of {{ name }}. Those rows are the samples of this analysis.

donor_intercepts:
  severity: note
  text: >-
    The response varies within {{ name }}, so each of its {{ n | thousands }} values has an intercept, and genes
    are judged by their differences within them. A new one's intercept is unknown, and counts as the average.

few_donors:
  severity: warning
  text: >-
    There are only {{ n }} independent samples, one for each {{ name }}. That is too few to name any gene but an
    almost perfect marker, so an empty answer does not show that no gene matters.
  remedy: add donors; more cells or samples of each do not help

covariate_within_donors:
  severity: warning
  text: >-
    The covariate {{ name | repr }} has several levels within a {{ fold_by }}, whose averaged row got the
    commonest. So the analysis is hardly adjusted for it.
  remedy: analyse one level at a time, with subset

new_donors_averaged:
  severity: note
  text: The model was fitted to the means of each {{ name }}, so the new samples were averaged likewise.

new_donors_unknown:
  severity: "{{ 'warning' if n >= 5 else 'info' }}"
  text: >-
    The model was fitted to the means of each {{ name }}, of {{ n | round | int }} samples on average. The new samples
    lack that column, so each counts as such a mean.
  remedy: if they are single cells or repeats, add the column {{ name | repr }}

donors_ignored:
  severity: warning
  text: >-
    An earlier release made this fit, and took the samples of one {{ name }} for independent ones. Its
    probabilities and p-values are therefore too sure.
  remedy: run so.tl.ssgl again

donors_kept_together:
  text: >-
    {% if alike %}Samples of one {{ name }} are no more alike in their response than others
    {%- else %}Few samples share their {{ name }}{% endif %}, so no {{ name }} has an intercept of its own. Such
    samples stay in one fold, and count as one in standard errors.
