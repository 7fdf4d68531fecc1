# Findings about gene names, annotation files, gene sets and downloads.

gene_column:
  question: Gene names
  choice: "{% if column %}column {{ column | repr }}{% else %}the probe ids{% endif %}"
  evidence: >-
    {% if not first %}no column is named as gene symbols
    {% elif column != first %}column {{ first | repr }} holds no symbols ({{ cells | examples }})
    {% elif "symbol" in first | lower %}its name says so
    {% elif are_symbols %}its name and its values fit gene symbols
    {% else %}its name says so, and nothing else looks like gene symbols{% endif %}
  remedy: &set_gene_column set gene_column, or in Python put the genes in var['symbol']

gene_matching:
  question: Matching to gene sets
  choice: "by {{ sources | join(' and ') }}"
  evidence: >-
    {% if numeric_ids %}the probe ids are numbers and were taken for gene ids; if they are not, the
    result is meaningless{% if mostly_other_case %}; {% endif %}{% endif -%}
    {% if mostly_other_case %}{{ n_other_case | thousands }} of {{ n_matched | thousands }} probes
    match the annotations only in another letter case. Check the organism: human symbols are upper
    case (CDK1), and those of mouse and rat are not (Cdk1){% endif -%}
    {% if not doubtful %}{{ n_matched | thousands }} of {{ n_probes | thousands }} probes match that
    way{% if n_by_synonym %}, {{ n_by_synonym | thousands }} of them by a synonym{% endif %}{% endif %}
  remedy: *set_gene_column

gene_sets_hardly_match:
  severity: warning
  question: Gene sets
  choice: used though they hardly match
  evidence: >-
    only {{ n_found | thousands }} of their {{ n_genes | thousands }} genes are in the data, and
    {{ n_matched | thousands }} of {{ n_probes | thousands }} probes are in a set. The data have
    {{ in_data }} and the sets {{ in_sets }}
    {%- if damaged %}; a spreadsheet has damaged ids such as {{ damaged }}
    {%- elif several %}; a probe of several genes, such as {{ several | repr }}, counts for none
    {%- endif %}. Check the organism and the kind of id
  # An estimator is given a matrix, which has no gene column.
  remedy: >-
    {% if has_var %}set gene_column, or in Python put the genes in var['symbol']{% endif %}

few_genes_annotated:
  severity: warning
  question: Genes tested for enrichment
  choice: "Only {{ n_mapped | thousands }} of {{ n_genes | thousands }} genes are in the annotations"
  evidence: >-
    {{ unmatched }} and others are not found
    {%- if damaged %}; a spreadsheet has damaged ids such as {{ damaged }}
    {%- elif several %}; a probe of several genes, such as {{ several | repr }}, counts for none
    {%- endif %}. Check the organism and the kind of id
  remedy: *set_gene_column

damaged_set_genes:
  severity: warning
  text: >-
    The genes {{ genes }} of {{ file or "the gene sets" }} look like ids that a spreadsheet turned
    into dates or rounded numbers. Several genes can end up alike, so restore them.

set_genes_differ_in_case:
  severity: warning
  text: >-
    {{ file }} has gene names that differ only in letter case ({{ names }}). They count as different
    genes, as they are in the fly. If they are one, spell them alike.

other_organisms_left_out:
  severity: note
  text: "{{ n | thousands }} annotations in {{ file }} are not for {{ organism }} and were left out."

obsolete_terms:
  severity: warning
  text: >-
    {{ n_lost | thousands }} of {{ n | thousands }} annotations in {{ file }} name terms that are
    obsolete or absent in the ontology, such as {{ terms | examples }}. Use GO annotations and the
    whole go-basic.obo of about the same date, not a slim.

no_probe_annotation:
  severity: warning
  text: >-
    GEO has no probe annotation for {{ accession }} ({{ platform or "no platform" }}). To name its
    genes, give a probe table as `probes`.

outdated_go_file:
  severity: warning
  text: >-
    The annotations ({{ release or "undated" }}) come from {{ url }}, a name that GO no longer
    updates. For newer ones, delete the cache's folder {{ folder }}; to keep these, give a dated
    release as `go_url`.

go_citation_unreadable:
  severity: note
  text: "Cannot read {{ url }}, so the {{ what }} of this GO release is not recorded."

listed_genes_unknown:
  severity: warning
  text: >-
    Left out {{ unknown | length | thousands }} of the {{ n | thousands }} listed genes, for not being among the
    {{ of | thousands }} candidates: {{ unknown | examples(20) }}. Check their spelling. After a fit,
    the candidates are the genes that entered it; to test against all genes, pass a new key.

themes_not_tested:
  severity: note
  text: "Only the lists of genes were tested, and no themes. {{ reason }}"

# This clause ends the errors on genes that match nothing.
mismatch:
  text: >-
    {%- if damaged %}; a spreadsheet has damaged ids such as {{ damaged }}
    {%- elif several %}; a probe of several genes, such as {{ several | repr }}, counts for none
    {%- endif %}

# This is the note that an enrichment stores for a list of genes without any term.
no_terms:
  text: >-
    {% set kind = name if name == "given" else "selected" if min_stability is none else "stable" %}
    {% if not labels and min_stability is not none %}No gene has a selection frequency of
    {{ min_stability | format_as("g") }} or more.
    {% elif not labels %}{{ "The core is empty." if name == "ssgl_core" else "No gene was selected." }}
    {% elif any_annotated %}No {{ kind }} gene belongs to a term that was tested.
    {% else %}No {{ kind }} gene is in the annotations: {{ labels | examples }}.
    {{ "A probe of several annotated genes counts for none." if several }}
    {% endif %}
