"""The settings of the work around the fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ssgl_omics.settings import values
from ssgl_omics.settings.declaration import REQUIRED, Stage, Topic, setting


@dataclass(frozen=True, kw_only=True)
class Loading(Topic):
    heading = "Data"
    stage = Stage.LOAD

    expression: str | None = setting(
        None,
        values.FILE,
        "A table, xlsx, h5ad, GCT, GEO or featureCounts file; a folder of one-sample files; "
        "or a GEO accession such as `GSE5680`",
        example="expression.tsv.gz",
        default_means="the example",
    )
    response: str | Sequence[str] = setting(
        REQUIRED,
        values.RESPONSES,
        "A sample column, a probe id or a gene symbol, looked up in that order; a list of them; "
        "or a `.txt`, `.tsv` or `.csv` file with one on each line",
        example="CDK1",
    )
    samples: str | Sequence[str] | None = setting(
        None,
        values.FILES,
        "A table of sample ids and their columns, an SDRF or a CLS file; or a list of tables, "
        "such as one of samples and one of patients",
        example="samples.tsv",
    )
    probes: str | None = setting(
        None,
        values.FILE,
        "A table of probe ids with a column such as `symbol` or `entrez`, or a GEO platform file",
        example="probes.tsv",
    )
    orientation: str = setting(
        "auto",
        values.one_of("auto", "probes_in_rows", "samples_in_rows"),
        "Which way the table lies",
    )
    sheet: str | None = setting(None, values.NAME, "A workbook's sheet, by name or number")
    layer: str | None = setting(None, values.NAME, "An h5ad file's layer to use instead of `X`")
    use_samples: str | Sequence[str] | None = setting(
        None,
        values.NAMES,
        "The samples' names in the expression file. `*` is any text, and a leading `!` leaves out",
        example=["*.AVG_Signal", "!pool*"],
        default_means="those whose values look like samples",
    )
    id_column: str | None = setting(
        None, values.NAME, "The column of the expression table that names its rows"
    )
    value_column: str | None = setting(
        None,
        values.NAME,
        "The column with the values, in one-sample files or a table in long form",
        example="TPM",
        default_means="the counts",
    )
    gene_column: str | None = setting(
        None,
        values.NAME,
        "The probes' column that names their genes, or `id` for their own ids",
        default_means="one such as `symbol`",
    )
    sample_columns: str | Sequence[str] | None = setting(
        None,
        values.NAMES,
        "Variables inside the expression table that are no probes, such as age. They are neither "
        "transformed nor candidates",
        example=["age", "sex"],
    )
    subset: Mapping[str, Any] | None = setting(
        None,
        values.SUBSET,
        "Keep only the samples with this value, or one of these, in each column",
        example={"tissue": "tumour", "ssgl_outlier": False},
    )
    pseudobulk: str | Sequence[str] | None = setting(
        None,
        values.NAMES,
        "Make one sample of the cells that share these columns, after `subset`. Counts are summed, "
        "and logs averaged",
        example="donor",
    )
    min_cells: int = setting(
        10, values.whole_from(1), "`pseudobulk` leaves out the groups with fewer cells"
    )
    transform: str = setting(
        "auto",
        values.one_of("auto", "none", "log2", "logcpm", "median_of_ratios"),
        "How the values reach a log scale",
    )


@dataclass(frozen=True)
class Filtering(Topic):
    heading = "Probes"
    stage = Stage.FILTER

    n_top: int = setting(
        5000,
        values.whole_from(1).called("a whole number from 1 (the filter 'none' keeps every probe)"),
        "How many probes the filter keeps",
    )
    filter: str = setting(
        "variance",
        values.name_of("a filter"),
        "What ranks the probes: `variance`, `mad` or `iqr`. `none` keeps every probe that varies",
        hook="ssgl_filters",
    )
    filter_options: Mapping[str, Any] | None = setting(None, values.OPTIONS, "Passed to the filter")
    max_missing: float = setting(
        0.2, values.SHARE, "Probes that lack a larger share of their values are left out"
    )


@dataclass(frozen=True)
class PathwayGroups(Topic):
    heading = "Gene sets"
    stage = Stage.FIT

    pathways: str | None = setting(
        None,
        values.FILE.called("a file of gene sets, or go"),
        "Select gene sets instead of genes: a file such as a GMT, or `go` for the terms of "
        "`annotations` or `organism`",
        also=Stage.ENRICH,
    )
    pathway_options: Mapping[str, Any] | None = setting(
        None,
        values.OPTIONS,
        "`components`, `min_size`, `max_size` and `namespace`, as in `so.Pathways`",
        example={"components": 3},
    )


@dataclass(frozen=True)
class Scoring(Topic):
    heading = "Uncertainty"
    stage = Stage.NONE

    posterior: bool = setting(
        True,
        values.SWITCH,
        "Sample the posterior too, for each gene's probability, credible sets and the background",
        also=Stage.COMPARE,
    )
    panel: int = setting(
        15,
        values.whole_from(0).called("a whole number of genes, such as 15, or 0 for no panel"),
        "The most genes in the panel, which gets a formula and a calculator; 0 for none",
        also=Stage.COMPARE,
    )
    validation: Mapping[str, Any] | None = setting(
        None,
        values.COHORT,
        "A second cohort to score the models on, with its own keys of Data, and `rescale`, "
        "`times` and `without` as in `tl.validate`. `response`, `event` and `contrast` are needed "
        "only where it names them otherwise",
        example={"expression": "cohort2.tsv", "samples": "cohort2_samples.tsv"},
        also=Stage.ENRICH,
    )


@dataclass(frozen=True)
class Enriching(Topic):
    heading = "Enrichment"
    stage = Stage.ENRICH

    organism: str | None = setting(
        None,
        values.NAME,
        "Such as `human`, `mouse` or `rat`; downloads whichever of `ontology` and `annotations` "
        "is not named",
        example="human",
        also=Stage.GENE_SETS,
    )
    ontology: str | None = setting(
        None, values.FILE, "An OBO file", example="go-basic.obo", also=Stage.GENE_SETS
    )
    annotations: str | None = setting(
        None,
        values.FILE,
        "GAF, gene2go, GMT, or a table of genes and terms",
        example="goa_human.gaf.gz",
        also=Stage.GENE_SETS,
    )
    enricher: str | None = setting(
        None,
        values.NAME,
        "`go`, `gmt`, or a plugin's, which runs even without `annotations`",
        default_means="the one that suits the annotations",
        hook="ssgl_enrichers",
    )
    enricher_options: Mapping[str, Any] | None = setting(
        None, values.OPTIONS, "Passed to the enricher", example={"min_size": 10}
    )
    enrich_genes: str = setting(
        "selected",
        values.one_of("selected", "stable"),
        "Which of SSGL's genes are tested, beside its core",
    )
    min_stability: float = setting(
        0.6,
        values.SHARE.called("a share above 0 and up to 1, such as 0.6", exclusiveMinimum=0),
        "A gene with at least this selection frequency is `stable`",
    )


@dataclass(frozen=True)
class Downloading(Topic):
    heading = "Downloads"
    stage = Stage.NONE

    platform: str | None = setting(
        None,
        values.NAME,
        "For a GEO series on several platforms",
        example="GPL1355",
        also=Stage.LOAD,
    )
    cache: str | None = setting(
        None,
        values.NAME.called("the path of a folder"),
        "Where downloads are kept",
        default_means="your cache folder",
        also=Stage.LOAD | Stage.GENE_SETS | Stage.ENRICH,
    )
    geo_url: str | None = setting(
        None, values.ADDRESS, "A mirror of GEO's file server", default_means="GEO", also=Stage.LOAD
    )
    go_url: str | None = setting(
        None,
        values.ADDRESS,
        "A mirror or an older release of GO",
        default_means="GO",
        also=Stage.GENE_SETS | Stage.ENRICH,
    )


@dataclass(frozen=True)
class Running(Topic):
    heading = "The run"
    stage = Stage.NONE

    outdir: str = setting(
        "results", values.OUTPUT_FOLDER, "The folder for every output and log", whole_run=True
    )
    plugins: str | Sequence[str] | None = setting(
        [],
        values.PLUGIN_FILES,
        "A `.py` file with your own bases, filters, orthonormalizers or enrichers, or a list of "
        "such files",
        example=["my_basis.py"],
    )
    batch_size: int | None = setting(
        None,
        values.whole_from(1).called("a whole number from 1", type=["integer", "null"]),
        "The most responses in one job. It applies to responses that have not run yet",
        default_means="up to 16, following the cores",
        whole_run=True,
    )
    screen: bool = setting(
        False,
        values.SWITCH,
        "Fit only SSGL and the posterior, and write their tables, `edges.tsv` and the index. "
        "Nothing is scored on held-out samples, and there are no reports",
        also=Stage.FIT,
        whole_run=True,
    )
    strict: bool = setting(
        False,
        values.SWITCH,
        "Exit with status 1 if any response fails. The others still finish",
        whole_run=True,
    )
    silence: str | Sequence[str] | None = setting(
        [],
        values.NAMES.called("the code of a finding, or a list of such codes"),
        "Codes of warnings that you have looked into, as `ssgl-omics check` shows them. They no "
        "longer open the report or end the run, and nothing is fitted again",
        example=["other_warning"],
    )
    datasets: Mapping[str, Any] | None = setting(
        None,
        values.DATASETS,
        "Names of data sets, each with its own values for any key but `outdir`, `batch_size`, "
        "`screen` and `strict`",
        example={"blood": {"expression": "blood.tsv"}, "marrow": {"expression": "marrow.h5ad"}},
        whole_run=True,
    )
