# Findings about new samples, from predicting and from validating.

offset_missing:
  severity: warning
  text: The model was fitted with an offset, and none is given here, so it counts as 0.
  remedy: pass offset= to predict and score; zeros give the rate per unit of exposure

other_scale:
  severity: warning
  text: >-
    {% if ratio is defined %}The new values are {{ ratio | format_as(".2g") }} times the size of the training values.
    {% else %}The new values lie {{ distance | format_as(".2g") }} standard deviations from the training mean in a
    typical column (their average is {{ now | format_as(".3g") }}, against {{ then | format_as(".3g") }}).{% endif %}
  remedy: check that both sets of samples are on one scale and were normalized alike

values_clipped:
  severity: warning
  text: >-
    {{ (n / total) | format_as(".0%") }} of the new values that the model reads ({{ n | thousands }} of
    {{ total | thousands }}, most often of {{ worst | repr }}) lie outside the training range and were clipped
    to it; chance explains {{ chance | format_as(".1%") }}.
  remedy: check that both sets of samples are on one scale and were normalized alike

other_library_size:
  severity: warning
  text: >-
    The counts per million are over {{ now | thousands }} genes here and {{ then | thousands }} in training,
    so they differ in scale.
  remedy: call so.pp.transform(adata, like=reference) on the raw counts

one_cohort_not_logged:
  severity: warning
  text: >-
    The {{ "second" if new else "training" }} cohort's values seem not to be logged, unlike the
    {{ "training" if new else "second" }} cohort's.
  remedy: transform both alike (so.pp.transform)

other_unit:
  severity: warning
  text: >-
    The {{ role }} {{ name | repr }} averages {{ now | format_as(".3g") }} here and
    {{ then | format_as(".3g") }} in training.
  remedy: check that its unit is the same

other_coding:
  severity: warning
  text: >-
    The {{ role }} {{ name | repr }} had only the values {{ known | examples }} in training, but has
    {{ values | examples }} in {{ n | counted("sample") }} here.
  remedy: check that it is coded in the same way

unseen_levels:
  severity: warning
  text: >-
    {{ name }}: {{ n }} of {{ of }} samples have a level other than {{ known | examples }}, and got the
    training average.

unknown_classes:
  severity: warning
  text: >-
    The second cohort has {{ n | counted("sample") }} of {{ labels | examples }}, which the training
    cohort lacked. The {{ "accuracy leaves" if several else "scores leave" }} them out.
  remedy: if that is another spelling of a known class, give the spellings as contrast

class_not_validated:
  severity: warning
  text: The class {{ name | repr }} is not validated. {{ reason }}

variable_held:
  severity: "{{ 'note' if asked else 'warning' }}"
  text: >-
    The {{ role }} {{ name | repr }} {{ "is not read for" if asked else "is absent from" }} the new samples, so
    all of them get its training average. Their order is unaffected if it is the same for all, but the
    level of the predictions may be off.
  remedy: "{% if not asked %}add the column, or confirm this by listing it under without{% endif %}"

inputs_mostly_missing:
  severity: warning
  text: >-
    The model reads {{ names | examples }}, which most of the new samples lack. The training mean stands
    in, so the predictions miss that effect.

new_values_filled:
  severity: note
  text: Filled {{ n | counted("missing value") }} with the training means.

samples_not_predicted:
  severity: warning
  text: "{{ n }} of {{ of }} samples lack a covariate or offset, and get NaN."

background_incomplete:
  severity: warning
  text: >-
    {{ method | capital }} reads all {{ of | thousands }} candidates, and adata lacks
    {{ probes | length | thousands }} ({{ probes | examples(3) }}). Their training means stand in, so the
    predictions miss their part of the background. The other methods need only the selected probes.

matched_by_gene:
  severity: warning
  text: >-
    The new samples lack the model's own probes for {{ genes | examples }}, so other rows of those genes
    stand in ({{ matches | examples }}).
  remedy: check that they are on the training scale; so.tl.validate rescales a whole cohort

repeats_not_told_apart:
  severity: warning
  text: >-
    Several rows are named {{ genes | examples }}, and no gene id tells them apart. Each was matched to the
    new row whose mean is closest to its own, which may be wrong.
  remedy: give both cohorts a probe table with Entrez or Ensembl ids

beyond_follow_up:
  severity: warning
  text: >-
    The training samples were followed up to {{ last | format_as("g") }}, so survival to
    {{ asked | format_as("g") }} is unknown (NaN).
  remedy: check the unit of the times

other_response_name:
  text: In the second cohort, {{ name }} stands for {{ trained }}.

donors_as_units:
  text: The intervals count samples of one {{ name }} as one.

too_few_units:
  severity: warning
  text: >-
    The samples come from only {{ n | counted("value") }} of {{ name }}, which is too few to count each as one. So the
    intervals and p-values take the samples for independent, and do not show that the result holds in others.
  remedy: validate on five or more

shared_samples:
  severity: warning
  text: >-
    The cohorts seem to share {{ samples | length | counted("sample") }}, judged by {{ ways | listed }}
    ({{ samples | examples(3) }}). That flatters the validation.
  remedy: remove them from one cohort

shared_numbers:
  text: Some samples share a running number, but seem to be different ones.

rescaling:
  question: Scale
  choice: "{{ 'each gene gets its training mean and standard deviation' if rescaled else 'the values are taken as they are' }}"
  evidence: >-
    {% if not rescaled %}the cohorts seem to be measured alike and to differ in their mix of cases, which rescaling would erase
    {%- if n_probes is defined %}, but with {{ n_probes | counted("probe") }} another scale can look the same{% endif %}
    {%- else %}cohorts are seldom measured alike
    {%- if n is defined %}, but {{ n }} samples give only rough means and spreads
    {%- elif now is defined %}, but {{ now | format_as(".0%") }} are positive here and {{ then | format_as(".0%") }} in
    training, so the probabilities, the error and even the AUC may suffer{% endif %}{% endif %}
  remedy: >-
    {% if rescaled %}set rescale to false if both were normalized alike (true confirms it){%- else %}set rescale to true if they were not normalized alike (false confirms it){% endif %}

response_rescaled:
  text: The response {{ name }} is a gene, and was rescaled too.

probes_missing:
  severity: "{{ 'warning' if share > 0.1 else 'info' }}"
  text: >-
    The second cohort has no usable values for {{ n | thousands }} of {{ method }}'s
    {{ of | counted("probe") }} ({{ genes | examples(3) }}), with {{ share | format_as(".0%") }} of its weight.
    {% if left_out %}So it is left out.{% endif %}

formula_unusable:
  severity: warning
  text: >-
    The panel's formula cannot be used as exported, since the second cohort has no usable values for
    {{ genes | examples(15) }}. Any score of the panel there has the training mean in their place.
  remedy: fit again on the genes that both cohorts measure

training_values_changed:
  severity: warning
  text: >-
    {{ method | capital }} needs the training values of all its probes, but those in the reference were
    removed or changed after the fit.

below_chance:
  severity: warning
  text: The {{ ranking }} in the second cohort is clearly below chance.
  remedy: check that its outcome is coded as in training; if it is not, give its coding as contrast
