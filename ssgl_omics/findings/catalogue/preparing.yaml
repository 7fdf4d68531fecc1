# Findings of the functions in `pp`, which subset, transform, check and filter the data.

subset:
  question: Subset
  choice: "{{ n_kept | thousands }} of {{ n | thousands }} samples"
  evidence: >-
    subset leaves out those whose {% for column, values in wanted.items() -%}
    {{ column }} is not {{ values | join(" or ") }}{{ ", or whose " if not loop.last }}
    {%- endfor %}
  remedy: set subset

# This is the clause `Scale.evidence`, which several findings quote.
scale_evidence:
  text: >-
    {% set top = high | format_as(",.0f") %}
    {% set span = "from " ~ low | format_as(",.4g") ~ " to "
    ~ (top if high | abs >= 1000 else high | format_as(".4g")) %}
    {% if sign == "empty" %}nearly all values are zero or missing
    {% elif sign == "standardized" %}the probes have mean 0 and standard deviation 1
    {% elif sign == "centred" %}{{ share | format_as(".0%") }} of the values are negative, as in
    log ratios or z-scores
    {% elif sign == "bounded" %}the values run {{ span }}, as proportions or genotypes do
    {% elif sign == "short_tail" %}the values run {{ span }}, with no long tail
    {% elif sign == "mixed" %}the columns look like variables in their own units
    {% elif sign == "whole" %}the values look like raw counts (whole numbers up to {{ top }})
    {% elif sign == "negative" %}the values run {{ span }}, which is no log scale
    {% elif sign == "partly_whole" %}the values look like estimated counts
    ({{ share | format_as(".0%") }} of the smaller ones are whole numbers)
    {% elif sign == "length_scaled" %}the values are sums of the transcripts' estimated counts
    {% elif sign == "long_tail" %}the values look unlogged (they reach {{ top }})
    {% endif %}

transform:
  question: Transform
  choice: "{{ method }}"
  evidence: >-
    {{ {"auto": "", "like": "it follows like, and "}.get(asked, "it was asked for, and ") }}
    {{- scale }}{{ ", " if doubt }}
    {%- if doubt == "extreme_values" %}but a few lie far from the rest, such as
    {{ extreme | format_as(",.0f" if extreme | abs >= 1000 else ".4g") }} (correct them or, if they
    are variables such as age, list those as sample_columns)
    {% elif doubt == "common_depth" %}but they rise and fall together, as unlogged expression does
    {% elif doubt == "few_columns" %}but so few columns may be any variables
    {% elif doubt == "negative" %}but negative values have no logarithm
    {% elif doubt in ("depth_of_counts", "uneven_depth") %}and the samples' totals differ
    {{ depth_fold | format_as(".1f") }}-fold,
    {{ "which log2 does not even out" if doubt == "uneven_depth" else "as those of estimated counts do" }}
    {% elif doubt == "logged" %}so they seem to be logged already
    {% elif doubt == "no_counts" %}so they seem to be no counts
    {% elif doubt == "small_panel" %}but with only {{ n_probes }} probes the depth is poorly
    measured, and one gene's change shows in all the others
    {% elif doubt == "like_untransformed" %}but like records no transform
    {% elif doubt == "many_raised" %}but {{ raised | format_as(".0%") }} lie below 1 and become 0
    {% endif %}
  remedy: >-
    {% if doubt == "small_panel" %}transform the whole matrix before taking a panel, or set
    transform to log2
    {% elif doubt == "like_untransformed" %}call transform without like
    {% elif asked == "auto" %}set transform to
    {{ ["none", "log2", "logcpm", "median_of_ratios"] | reject("eq", method) | join(" or ") }}
    {% if doubt %}({{ method }} confirms it){% endif %}
    {% else %}set transform to none
    {% endif %}

# `scale` is given where the values themselves led to the formula.
transformed:
  severity: "{{ 'note' if scale else 'info' }}"
  text: >-
    {% if scale %}{{ scale | capital }}.{% endif %}
    {{ {"log2": "Took log2(x).",
    "log2 plus 1": "Took log2(x + 1).",
    "log2 from 1": "Raised values below 1 to 1, since some are negative, and took log2.",
    "logcpm": "Took log2(1 + counts per million).",
    "median_of_ratios": "Took log2(1 + counts per million), with library sizes corrected for composition by the median of ratios (Anders and Huber 2010).",
    "none": "Used the values as they are."}[formula] }}

library_sizes:
  question: Library sizes
  choice: estimated from the {{ n_shared | thousands }} genes shared with like
  evidence: >-
    its counts per million were over {{ n_genes | thousands }} genes, and the shared ones hold
    {{ share | format_as(".1%") }} of those counts
  remedy: transform the counts of all genes, and take the panel afterwards

reference_genes_lacking:
  question: Library sizes
  choice: >-
    estimated from {{ "the total counts" if totals else "the " ~ n | counted("gene") ~ " shared with the reference" }}
  evidence: >-
    the training samples were normalized by {{ of | counted("gene") }}, and these have
    {{ n | thousands }} of them by id{% if doubtful %}, so they cannot be normalized alike, and a
    change that their genes have in common is lost{% endif %}
  remedy: >-
    transform the counts of all genes, under the training ids, and take any panel afterwards

too_shallow_for_ratios:
  severity: warning
  text: >-
    Most reference genes have no count in {{ n | counted("sample") }}, so the total of those genes
    stands in for the median of ratios.
  remedy: leave out failed samples, or for single cells set transform to logcpm

normalized_again:
  text: >-
    The new counts were normalized again, by {{ then }} as the training samples were, in place of
    their own {{ now }}.

other_reference:
  severity: warning
  text: >-
    These counts were normalized by their own {{ now }}, and the training samples by
    {{ "theirs" if now == then else then }}, so the scales differ.
  remedy: call so.pp.transform(adata, like=reference) on the raw counts of all genes

pseudobulk:
  question: Pseudobulk
  choice: >-
    {{ "summed" if summed else "averaged" }} {{ n_cells | counted("cell") }} into
    {{ n | counted("sample") }}, by {{ by | join(" and ") }}
  evidence: >-
    {% if asked %}it was asked for
    {% elif summed %}the values look like counts, which add up
    {% else %}the values are no raw counts, and sums of logs or of normalized values would grow with
    the number of cells{% endif %}
  remedy: >-
    choose a layer with {{ "logs" if summed else "raw counts" }} or, in Python, set aggregate to
    {{ "mean" if summed else "sum" }}

cells_without_group:
  severity: note
  text: "Left out {{ n | counted('cell') }} with no value for {{ by | join(' or ') }}."

small_groups:
  severity: note
  text: >-
    Left out {{ names | length | thousands }} of {{ of | counted("group") }} with fewer than
    {{ min_cells | thousands }} cells ({{ names | examples }}).
  remedy: to keep them, lower min_cells

columns_within_groups:
  text: Left out the columns that vary within a group of cells ({{ names | examples }}).

gappy_probes:
  severity: note
  text: >-
    Left out {{ n | counted("probe") }} with over {{ max_missing | format_as(".0%") }} of values
    missing.

filter_scale:
  severity: warning
  question: Filter
  choice: "{{ filter }}"
  evidence: >-
    it was asked for, though {{ scale }},
    {% if z_scores %}so their order by spread is an accident
    {% else %}so the spread mostly tells how highly a gene is expressed{% endif %}
  remedy: >-
    {% if z_scores %}filter the values before scaling
    {%- else %}set transform to auto (in Python, call so.pp.transform first){% endif %}, or set
    filter to none

samples_checked:
  text: >-
    Checked {{ n | counted("sample") }}. Outliers: {{ n_outliers | thousands }}. Copies of another
    sample: {{ n_copies | thousands }}. Samples that share a patient: {{ n_repeated | thousands }}.

outlying_samples:
  question: Outlying samples
  choice: kept {{ names | examples }}
  evidence: >-
    no sample is dropped unasked, though the farthest lies {{ remoteness | format_as(".1f") }} times
    as far from its neighbours as is usual
  remedy: "if they are faulty, set subset to {ssgl_outlier: false}"

repeated_samples:
  question: Repeated samples
  choice: "{{ 'kept together in the folds' if together else 'counted as independent' }}"
  evidence: >-
    {{ "fold_by is set" if together else "no fold_by holds them together" }}, and
    {{ pairs | length | thousands }} of {{ n | counted("sample") }} are
    {{ "duplicates, identical or nearly so" if kind == "copy" else "further samples of a patient" }}
    ({{ pairs | map("join", " and ") | examples(2) }}), which makes results look surer than they are
  remedy: >-
    keep one of each with subset{% if kind == "copy" %}, as in {ssgl_copy_of: null}{% endif %}
    {%- if not together %}, or set fold_by to {{ column or "ssgl_group" }}
    {{ "after pp.check_samples" if not checked and not column }}{% endif %}

normal_tissue:
  question: Normal tissue
  choice: kept among the tumours
  evidence: >-
    no sample is dropped unasked, though the barcodes of {{ names | length | thousands }} of
    {{ n | counted("sample") }} say normal ({{ names | examples(2) }})
  remedy: "set subset to {ssgl_tissue: tumour}, or to {ssgl_tissue: [tumour, normal]} for both"
