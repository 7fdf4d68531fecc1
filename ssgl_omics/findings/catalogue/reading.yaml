# Findings of `so.read`. Each has the field `file`, which names the file or table that it is about.
# The entries with a `text` also stand in uns["read_notes"].

# ---- Parsing: from bytes to cells ----

western_encoding:
  severity: note
  text: "{{ file }} is not UTF-8 and was read as Windows-1252, as in {{ near | repr }}."

sheet_chosen:
  severity: note
  text: "Read the sheet {{ sheet | repr }} of {{ file }}, out of {{ sheets | examples }}."

title_lines:
  severity: note
  text: >-
    Skipped {{ n | counted("line") }} above the header of {{ file }}, starting with
    {{ start | repr }}.

comment_lines:
  severity: note
  text: "Skipped {{ n | counted('comment line') }} inside {{ file }}."

numeric_header:
  severity: note
  text: >-
    The line of {{ file }} that starts with {{ start | repr }} was taken for its header.
    {{ "If it is, start it with 'id'; if it holds counts, add a header." if doubtful }}

decimal_commas:
  severity: note
  text: Commas in the numbers of {{ file }} were read as decimal marks.

decimal_points:
  severity: note
  text: In {{ file }}, the point in numbers such as {{ example }} was read as a decimal point.

infinite_values:
  severity: warning
  text: >-
    Read {{ n | counted("infinite value") }} in {{ file }} as missing; if they are logarithms of
    zero, take the logarithm again after adding 1.

# ---- Parsing: single formats ----

raw_not_used:
  severity: note
  text: >-
    The values of {{ file }} come from {{ "X" if layer is none else "the layer " ~ layer | repr }};
    its .raw matrix is not used.

only_layer_used:
  severity: note
  text: "{{ file }} has no X, so its only layer, {{ layer | repr }}, was used."

samples_named_after_files:
  severity: note
  text: "The samples of {{ file }} were named after their files: {{ names }}."

geo_events_coded:
  severity: note
  text: Column {{ column | repr }} of {{ file }} was coded as 1 for event and 0 for censored.

geo_samples_without_values:
  severity: note
  text: "Left out {{ n | counted('sample') }} without values in {{ file }}: {{ names }}."

genes_by_content:
  severity: note
  text: >-
    Gene {{ "symbols" if kind == "symbol" else "ids" }} were taken from the column
    {{ column | repr }} of {{ file }}.

cls_labels:
  question: Class labels
  choice: "{{ classes.items() | map('join', ' is ') | join(', ') }}"
  evidence: >-
    the second line of {{ file }} names the classes in that order
    {%- if unlike_gsea %}, though GSEA would take the first label, {{ classes | first }}, for
    {{ first_class }}{% endif %}
  remedy: write the class names as the labels

# ---- Which way a table lies, and what its rows and columns are ----

orientation:
  question: Orientation
  choice: "{{ orientation | replace('_', ' ') }}"
  evidence: >-
    {% if sign == "setting" %}orientation says so
    {% elif sign == "format" %}the file is in {{ format }} format
    {% elif sign == "sample_table" %}the sample table fits that way
    {% elif sign == "probe_table" %}the probe table fits that way
    {% elif sign == "response" %}the response fits that way
    {% elif sign == "id_form" %}the ids have that form
    {% elif sign == "probe_column" %}a column is named as probes or genes are
    {% elif sign == "class_row" %}a row holds classes
    {% elif sign == "sample_column" %}the first column is {{ column | repr }}
    {% else %}that is usual, and nothing in {{ file }} tells{% endif %}
  remedy: >-
    {% if sign != "format" %}set orientation to
    '{{ "samples_in_rows" if orientation == "probes_in_rows" else "probes_in_rows" }}'{% endif %}

long_form:
  question: Orientation
  choice: long form, with samples in {{ samples | repr }} and probes in {{ probes | repr }}
  evidence: >-
    {{ {"setting": "id_column says so",
    "tables": "the sample or probe table fits that way",
    "names": "the columns are named so",
    "id_form": "the ids have that form",
    "response": "the response is among those probes",
    "count": "probes usually outnumber samples, and nothing else tells"}[sign] }}
  remedy: set id_column to the probes' column

absent_pairs:
  question: Absent pairs
  choice: gaps, not zeros
  evidence: "{{ file }} has no row for {{ n_absent | thousands }} of {{ n | thousands }} pairs"
  remedy: add their rows, with 0 or NA

value_column:
  question: Values
  choice: column {{ column | repr }}
  evidence: >-
    {{ {"setting": "value_column says so",
    "counts": "it holds the read counts",
    "only_amount": "no other amount varies by sample and probe"}[sign] }}
  remedy: set value_column

row_ids:
  question: "{{ axis | capital }} ids"
  choice: "{{ 'column ' ~ column | repr if column else 'the unnamed column' }}"
  evidence: >-
    {{ {"setting": "id_column says so",
    "table": "they match the " ~ axis ~ " table",
    "name": "it is named or written as ids are",
    "text": "it is the first that holds text",
    "position": "it comes first and holds whole numbers"}[sign] }}
  remedy: set id_column

rows_numbered:
  question: "{{ axis | capital }} ids"
  choice: the rows, numbered from 1
  evidence: no column of {{ file }} holds ids
  remedy: set id_column

ids_from_gene_column:
  severity: note
  text: Rows of {{ file }} without an id took that in {{ column | repr }}.

rows_without_id:
  question: Rows without an id
  choice: kept as the probes {{ names }}
  evidence: they hold values in {{ file }}
  remedy: give them ids, or remove them if they are no probes

empty_rows:
  severity: note
  text: Left out the rows of {{ file }} that have neither an id nor a value.

# This names no file, so that it stands once for a whole folder.
summary_rows:
  severity: note
  text: "Left out {{ n | counted('summary row') }}: {{ names }}."

columns_skipped:
  severity: note
  text: Left out the calls, detection p-values or totals of {{ file }} ({{ names }}), which are no samples.

describing_rows:
  severity: note
  text: The rows {{ names }} of {{ file }} hold classes or words, so they describe its columns.

variables_moved:
  severity: note
  text: >-
    Read {{ n | counted("variable") }} of {{ file }} as describing the samples ({{ names }}), since
    such names and values are unlike the genes'. To keep one as a probe, list it in the probe table.

doubtful_variables:
  severity: warning
  question: Which are probes
  choice: kept {{ names }}, perhaps wrongly
  evidence: their names or values in {{ file }} are unlike the genes'
  remedy: list them under sample_columns or, to confirm that they are probes, in the probe table

describing_columns:
  question: Columns that describe the {{ axis }}s
  choice: "{{ names }}"
  evidence: they hold text or are named as ids or statistics are
  remedy: "{{ 'set use_samples' if axis == 'probe' }}"

ids_as_predictor:
  severity: warning
  question: Column {{ column | repr }}
  choice: kept as a predictor
  evidence: its name is not that of ids, though it holds distinct whole numbers
  remedy: set id_column to {{ column | repr }}

placeholders:
  question: Gaps
  choice: "{{ names }} in {{ columns }} of {{ file }}"
  evidence: they stand for no value
  remedy: rename those that are classes

units_in_cells:
  severity: note
  text: >-
    Read cells such as {{ example | repr }} in column {{ column | repr }} of {{ file }} as numbers,
    whose unit is in {{ (column ~ "_unit") | repr }}.

units_converted:
  severity: note
  text: Column {{ column | repr }} of {{ file }} had several units, and was converted to {{ unit | repr }}.

columns_renamed:
  severity: note
  text: Columns of {{ file }} were renamed to {{ names }}, so that h5ad can hold them.

# The next five become warnings for a column that is used.
words_among_numbers:
  severity: note
  question: Gaps
  choice: "{{ names }} in {{ column | repr }} of {{ file }}"
  evidence: they are a few words among numbers
  remedy: write a number or NA in their place

null_as_gap:
  severity: note
  text: In column {{ column | repr }} of {{ file }}, null was read as a gap.
  remedy: rename it if it is a class, or else write NA

mixed_units:
  severity: note
  text: The values in column {{ column | repr }} of {{ file }} have different units ({{ units }}).
  remedy: write them in one unit

column_read_as_text:
  severity: note
  text: >-
    Column {{ column | repr }} of {{ file }} was read as text, because
    {% if unclear_mark %}the decimal mark in {{ cells }} is unclear{% else %}of {{ cells }}{% endif %}.

levels_differ_in_case:
  severity: note
  text: In column {{ column | repr }} of {{ file }}, {{ levels }} count as different values.

# ---- Files of one sample each ----

one_sample_file:
  severity: warning
  question: Which are samples
  choice: only {{ name | repr }}
  evidence: "{{ file }} holds one sample ({{ tool }}), and a fit needs many"
  remedy: give the folder that holds every sample's file

sample_files:
  question: Which are samples
  choice: one in each of {{ n | counted(tool ~ " file") }}
  evidence: "{{ file }} holds them{% if others %}, beside {{ others }}{% endif %}"
  remedy: "{{ 'set use_samples' if n > 1 }}"

folders_without_sample:
  severity: warning
  question: Folders without a sample
  choice: left out {{ folders }}
  evidence: they hold no {{ tool }} file, as after a failed run
  remedy: add their files, or move them out of {{ file }}

sample_names_from_paths:
  question: Sample names
  choice: as {{ name | repr }} for {{ path }}
  evidence: "{{ 'the sample table has them so' if in_table else 'that tells the files apart' }}"
  remedy: rename the files

strandedness:
  question: Values
  choice: STAR's {{ column }} counts
  evidence: >-
    the first strand has {{ low | format_as(".0%") }} to {{ high | format_as(".0%") }} of a sample's
    reads{{ ", so the libraries are of different kinds" if doubtful }}
  remedy: set value_column to unstranded, stranded_first or stranded_second

# ---- Which columns are samples ----

samples_chosen:
  question: Which are samples
  choice: "{{ n_kept | thousands }} of {{ n | thousands }}"
  evidence: use_samples says so

all_columns_are_samples:
  question: Which are samples
  choice: all {{ n | thousands }}
  evidence: >-
    {% if n_listed %}the sample table lists {{ n_listed | thousands }}, and {% endif %}none stands
    out from the others
  remedy: set use_samples

single_sample:
  severity: warning
  question: Which are samples
  choice: only {{ name | repr }}
  evidence: no other column holds values, and a fit needs many samples
  remedy: name it in use_samples

possible_measures:
  severity: warning
  question: Which are samples
  choice: all {{ n | thousands }}
  evidence: names repeat as {{ patterns }}, which may be measures of the same samples
  remedy: set use_samples to one pattern, such as {{ example | repr }}, or to '*' for all

# The `details` are patterns of names, the traits that differ, or how the columns were computed.
columns_are_no_samples:
  question: Which are samples
  choice: not {{ n | counted("column") }} ({{ names }})
  evidence: &unlike_samples >-
    {% set traits = {"fractions": "differ in lying between 0 and 1",
    "whole": "differ in being whole numbers", "sign": "differ in sign", "size": "differ in size",
    "spread": "differ in spread", "profile": "do not rank the probes as the samples do"} %}
    {% set how = [] %}
    {% for one in details %}{% set _ = how.append(traits.get(one)) %}{% endfor %}
    {% if sign == "empty" %}they hold no value
    {% elif sign == "unlisted" %}the sample table lacks them, and names its samples otherwise
    {% elif sign == "measures" %}each sample has several columns, of different measures
    ({{ details | examples(8) }})
    {% elif sign == "values" %}the values, set against the samples', {{ how | listed }}
    {% elif sign == "name" %}the name is unlike the samples' and the values {{ how | listed }}
    {% elif sign == "summary" %}each is the {{ details[0] }} of the others
    {% elif sign == "combination" %}each is a {{ details[0] }} of other columns{% endif %}
  remedy: set use_samples

# This quotes the evidence of columns_are_no_samples.
columns_left_out:
  severity: note
  text: >-
    Did not read {{ n | counted("column") }} ({{ names }}) of {{ file }} as samples, because
    {{ evidence }}. To choose otherwise, set use_samples.

doubtful_samples:
  severity: warning
  question: Which are samples
  choice: kept {{ names }}, perhaps wrongly
  evidence: *unlike_samples
  remedy: set use_samples to {{ ("!" ~ first) | repr }} to leave one out, or to '*' to keep all

sample_names_shortened:
  question: Sample names
  choice: shortened, as {{ short | repr }} for {{ name | repr }}
  evidence: the sample table has them so

# ---- Joining the sample and probe tables ----

ids_matched:
  question: Matching {{ axis }}s
  choice: >-
    by {{ "column " ~ column | repr if column else "the unnamed column" }} of
    {{ file }}{{ ", through the samples' " ~ through | repr if through }}
  evidence: >-
    {{ n_matched | thousands }} of {{ n | thousands }} ids are in it
    {%- if n_respelled %}, {{ n_respelled | thousands }} spelled otherwise, as
    {{ example[1] | repr }} for {{ example[0] | repr }}{% endif %}
  remedy: use the same ids in both files

matched_by_position:
  question: Matching samples
  choice: by their order
  evidence: "{{ file }} is a CLS file, without ids"

ids_without_row:
  question: "{{ axis | capital }}s without a row"
  choice: kept, with gaps in the table's columns
  evidence: >-
    {{ file }} has no row for {{ n | thousands }} of {{ of | thousands }} {{ axis }}s
    ({{ names }})
  remedy: add their rows{{ ", or leave them out with use_samples" if axis == "sample" }}

rows_without_sample:
  question: Left out on joining
  choice: "{{ n | counted('row') }} ({{ names }})"
  evidence: they are in {{ file }} only
  remedy: use the same ids

rows_merged:
  question: Repeated rows
  choice: "{{ n_rows | thousands }} merged into {{ n | thousands }}"
  evidence: "{{ file }} has several rows for a {{ axis }}"

sample_rows_disagree:
  question: Column{{ "s" if columns[1:] }} {{ columns | examples }}
  choice: gaps for {{ samples | examples(3) }}, and an error if used
  evidence: >-
    their rows in {{ file }} disagree{{ ", as the channels of a two-colour array do" if doubtful }}
  remedy: keep only the rows that describe the measured sample

platform_columns:
  severity: note
  text: Took the columns {{ columns }} from the platform in {{ file }}.

other_platform:
  severity: warning
  text: >-
    {{ file }} describes {{ platforms | examples }}, but the expression data come from
    {{ own | repr }}.

columns_replaced:
  severity: note
  text: The columns {{ names }} of {{ file }} replace the expression file's own.

symbols_replaced:
  severity: note
  text: The gene symbols of {{ file }} take the place of the expression file's own.

columns_differ_between_tables:
  severity: note
  text: >-
    The columns {{ names }} of {{ file }} differ from another table's, and were renamed to
    {{ renamed }}.

tcga_tissue:
  question: Tissue
  choice: >-
    {% for kind, n in counts.items() %}{{ " and " if loop.last and not loop.first else ", " if not
    loop.first }}{{ n | thousands }} {{ kind }}{% endfor %}, in the column ssgl_tissue
  evidence: the TCGA barcodes say so
  remedy: "{{ 'set subset to {ssgl_tissue: tumour}' if counts | length > 1 }}"

# ---- Probes and their genes ----

repeated_probe_ids:
  question: Repeated probe ids
  choice: kept apart with the endings -1, -2 and so on
  evidence: "{{ file }} repeats {{ n | counted('probe id') }} ({{ names }})"
  remedy: give each row its own id, or set id_column

gene_ids_split:
  question: Gene ids
  choice: split into symbol and {{ column }}
  evidence: they read as {{ example | repr }}

damaged_gene_names:
  question: Damaged gene names
  choice: kept, though they will match no annotation
  evidence: "{{ names }} look like symbols that Excel turned into dates or numbers"
  remedy: restore them in the file

transcripts_summed:
  question: Transcripts
  choice: >-
    {{ n | thousands }} summed to {{ n_genes | thousands }} genes
    {{- ", allowing for their lengths (lengthScaledTPM)" if scaled }}
  evidence: column {{ column | repr }} names their genes
  remedy: set gene_column, to id for no sums

transcripts_not_summed:
  question: Transcripts
  choice: kept apart
  evidence: no column names their genes
  remedy: >-
    {{ "set gene_column" if doubtful else "give probes, a table of transcripts and genes" }}

transcripts_without_gene:
  question: Transcripts without a gene
  choice: kept apart
  evidence: >-
    {{ n | thousands }} have none in {{ column | repr }}, and hold {{ share | format_as(".0%") }} of
    the total
  remedy: name their genes in the probe table
