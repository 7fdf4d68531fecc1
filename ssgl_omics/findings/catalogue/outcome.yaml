# How the response, the covariates and the samples of a study were read.

family:
  question: Family
  choice: "{{ family }}"
  evidence: >-
    {% if asked %}family says so
    {%- elif n_classes is defined %}{{ name }} has {{ n_classes }} classes
    {%- elif timed is defined %}an event column is set
    {%- elif numeric is defined %}{{ name }} holds numbers
    {%- if status is defined %}, though beside {{ status }} they look like censored survival times
    {%- elif n_labels is defined %}, though its {{ n_labels }} values look like the labels of groups
    {%- endif %}
    {%- else %}it suits {{ name }}{% endif %}
  remedy: >-
    {% if status is defined %}set event={{ status | repr }}, or set family to gaussian if they are measurements
    {%- elif n_labels is defined %}set family to multinomial for classes, name one or two of them as
    contrast, or set family to gaussian if they are measurements
    {%- else %}set family{% endif %}

many_classes:
  question: Family
  choice: >-
    multinomial, each of {% for label, n in sizes.items() %}{{ label }} ({{ n | thousands }})
    {{- " and " if loop.revindex == 2 else "" if loop.last else ", " }}{% endfor %} against the rest
  evidence: "{% if asked %}family says so{% else %}{{ name }} holds {{ sizes | length }} labels{% endif %}"
  remedy: name one or two classes as contrast

class_spelling:
  severity: warning
  question: Spelling
  choice: "{{ labels | examples }} are different classes"
  evidence: they differ in case
  remedy: spell them alike, or give them unlike names

positive_class:
  question: Positive class
  choice: "in {{ name }}, {{ positive | repr }} against {{ negative | repr }}"
  evidence: >-
    {{ {
    "contrast": "contrast says so",
    "larger": "it is the larger number",
    "control": negative | repr ~ " names a control",
    "no_control": positive | repr ~ " seems to mean no control",
    "negation": negative | repr ~ " is a negation",
    "reference": negative | repr ~ " is the usual reference for it",
    "cases": positive | repr ~ " names the cases",
    "ordered": "it is the later of the ordered categories",
    "later": "neither is a control, and it is the later in order",
    "unknown": "the labels do not tell which is the control, and it is the later",
    }[reason] }}
  remedy: name the positive class as contrast

event_coding:
  question: Event coding
  choice: >-
    in {{ name }}, {{ events | examples or "nothing" }} is an event and
    {{ censored | examples or "nothing" }} is censored
  evidence: >-
    {{ {
    "contrast": "contrast says so",
    "r_survival": "R's survival package reads 1 and 2 so",
    "values": "the values say so",
    "event_free": "the column's name says who had no event",
    "maybe_event_free": "the column's name may say who had no event",
    "name": "the column's name is that of an event or its status",
    "usual": "that is usual, though the column's name does not tell",
    }[reason] }}
  remedy: list the events' values as contrast

column_gaps:
  question: Gaps in {{ name }}
  choice: "{{ values | examples }}"
  evidence: "{{ 'the other cells hold numbers' if doubtful else 'such words stand for no value' }}"
  remedy: give those cells another value, or empty them

categorical_covariate:
  question: Covariate {{ name }}
  choice: "{{ n }} categories"
  evidence: >-
    {% if asked %}categorical lists it{% elif numeric %}its numbers are stored as categories
    {%- else %}it holds text{% endif %}
  remedy: >-
    {% if asked %}list it under covariates only{% else %}store it as numbers
    {%- if numeric %}, or list it as categorical if they are labels{% endif %}{% endif %}

numeric_covariate:
  question: Covariate {{ name }}
  choice: one slope
  evidence: it holds numbers{% if doubtful %}, though its name is that of a grouping{% endif %}
  remedy: list it as categorical

covariates_transformed:
  severity: note
  text: The covariates {{ names | examples }} were transformed with the probes.

# The report's table of who was left out has a row for each of these.
samples_dropped:
  severity: note
  text: Dropped {{ n | counted("sample") }} {{ reason }}.

samples_used:
  question: Samples used
  choice: "{{ n | thousands }} of {{ total | thousands }}"
  evidence: >-
    {% if n == total %}none lacks a value{% else %}it left out
    {% for reason, count in dropped.items() %}{{ count | thousands }} {{ reason }}
    {{- "" if loop.last else "; " }}{% endfor %}{% endif %}
  remedy: >-
    {% if other_classes_only and n < total %}set contrast
    {%- elif n < total %}fill in the gaps, or do without the column that has them{% endif %}

biased_gaps:
  severity: warning
  question: Samples used
  choice: "{{ n | thousands }} of {{ total | thousands }}"
  evidence: >-
    {% macro kind(at) %}{% if not timed %}samples of {{ classes[at] | repr }}
    {%- elif at %}samples with an event{% else %}censored samples ({{ classes[0] }}){% endif %}{% endmacro %}
    {%- if medians is defined %}the gaps go with the outcome: the median {{ name }} is
    {{ medians[0] | format_as(".3g") }} in the dropped samples and {{ medians[1] | format_as(".3g") }} in the others
    {%- elif gone is defined %}gaps took every sample of {{ gone | examples }}
    {%- elif 0 in kept %}gaps took all {{ lost[kept.index(0)] | thousands }} {{ kind(kept.index(0)) }},
    which biases the result
    {%- else %}the gaps go with the outcome: they took
    {% for at in (0, 1) %}{{ lost[at] | thousands }} of {{ (lost[at] + kept[at]) | thousands }}
    {{ kind(at) }}{{ " and " if loop.first }}{% endfor %}{% endif %}
  remedy: >-
    {% if times_missing %}give each censored sample its last follow-up in {{ name }}
    {%- else %}fill in the gaps, or do without the column that has them{% endif %}

values_imputed:
  severity: note
  text: >-
    Filled {{ n | counted("missing value") }} in {{ n_probes | counted("probe") }} with the probe's
    mean over the training samples.

fewer_folds:
  severity: note
  text: Used {{ n }} folds, one for each value of {{ name }}.

own_probes:
  question: Probes of the response's gene
  choice: "{{ probes | examples }}, left out"
  evidence: >-
    {% if renamed %}{{ renamed | examples }} looks like a repeated name made unique
    {%- elif doubtful %}all are called {{ gene | repr }}, which a spreadsheet may have made of several genes
    {%- else %}they share a gene with {{ name }}{% endif %}
  remedy: "set gene_column, or in Python put the genes in var['symbol']"

near_copy:
  question: Near copy of {{ name }}
  choice: "{{ probes | examples(3) }} kept among the candidates"
  evidence: >-
    {% if doubtful %}no name ties it to the response, though its correlation is
    {{ r | format_as(".3f") }}. If it measures the same thing, the fit only explains the response by itself
    {%- else %}it is another gene, and many here correlate as closely ({{ r | format_as(".3f") }}){% endif %}
  remedy: >-
    give it the response's symbol in the probe table, list it under sample_columns, or in Python
    drop it from adata

not_logged:
  severity: warning
  question: Scale
  choice: not logged
  evidence: "{{ evidence }}, so the largest values will decide the fit"
  remedy: >-
    set transform to auto (in Python, call so.pp.transform first)
    {%- if not counts %}, or to none if they are meant so{% endif %}

technical_confounder:
  severity: warning
  question: Technical differences
  choice: may pass for biology
  evidence: >-
    {{ {
    "depth": "the sequencing depth",
    "level": "the overall level of a sample's values, like nearly every probe,",
    "detected": "the number of detected genes",
    }[measure] }} goes with {{ name }} (rank correlation {{ r | format_as(".2f") }}), so genes may be
    selected for that alone
  remedy: >-
    {{ {
    "depth": "add " ~ column ~ " to covariates",
    "level": ("" if formula == "median_of_ratios" else "normalize the samples (for counts, set transform to median_of_ratios), or ") ~ "add a column of the samples' means to covariates",
    "detected": "add a column of that number to covariates",
    }[measure] }}

# The report colours the samples by this column.
likeliest_batch:
  text: Of the sample columns, {{ column }} looks most like a batch, though it may be biology.

confounding_column:
  text: >-
    The column {{ column }} goes with both {{ name }} ({{ of_response | format_as(".0%") }} of its
    variance) and a leading principal component of the genes ({{ of_component | format_as(".0%") }}), so
    genes may be named for {{ column }} and not for {{ name }}.
    {% if others %}The same holds for {{ others | examples }}.{% endif %}
  remedy: >-
    {% if of_response > 0.95 %}these samples can hardly tell the two apart, so confirm the genes in samples
    where they do not coincide
    {%- else %}if it is a batch, or you want the genes that matter beyond it, add it to
    {{ "categorical" if are_codes else "covariates" }}. If it is part of the biology in question, read the
    genes as markers of both{% endif %}

read_as_released:
  severity: note
  text: >-
    The fit {{ key | repr }} keeps the classes, events, gaps and probes that an earlier release read.
    They would now be read otherwise, so check them, or run so.tl.ssgl again.
