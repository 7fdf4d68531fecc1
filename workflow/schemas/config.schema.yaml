# Written by `python -m ssgl_omics.settings` from ssgl_omics/settings. Do not edit.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  expression:
    title: 'A table, xlsx, h5ad, GCT, GEO or featureCounts file; a folder of one-sample files; or a GEO
      accession such as GSE5680. Default: the example'
    description: the path of a file
    type: [string, 'null']
    minLength: 1
    default: null
    examples: [expression.tsv.gz]
  response:
    title: A sample column, a probe id or a gene symbol, looked up in that order; a list of them; or a
      .txt, .tsv or .csv file with one on each line
    description: a probe id, a gene symbol or a sample column, or a list of them. Quote a name that looks
      like a number or a truth value; after --config, put it in brackets, as in response=[12E4]
    type: [string, array]
    minLength: 1
    minItems: 1
    items: {type: string, minLength: 1}
    examples: [CDK1]
  samples:
    title: A table of sample ids and their columns, an SDRF or a CLS file; or a list of tables, such as
      one of samples and one of patients
    description: the path of a file, or a list of them
    type: [string, array, 'null']
    minLength: 1
    items: {type: string, minLength: 1}
    default: null
    examples: [samples.tsv]
  probes:
    title: A table of probe ids with a column such as symbol or entrez, or a GEO platform file
    description: the path of a file
    type: [string, 'null']
    minLength: 1
    default: null
    examples: [probes.tsv]
  orientation:
    title: 'Which way the table lies: auto, probes_in_rows or samples_in_rows'
    description: auto, probes_in_rows or samples_in_rows
    enum: [auto, probes_in_rows, samples_in_rows]
    default: auto
  sheet:
    title: A workbook's sheet, by name or number
    description: one name
    type: [string, 'null']
    default: null
  layer:
    title: An h5ad file's layer to use instead of X
    description: one name
    type: [string, 'null']
    default: null
  use_samples:
    title: 'The samples'' names in the expression file. * is any text, and a leading ! leaves out. Default:
      those whose values look like samples'
    description: a name, or a list of names
    type: [string, array, 'null']
    items: {type: string, minLength: 1}
    default: null
    examples:
    - ['*.AVG_Signal', '!pool*']
  id_column:
    title: The column of the expression table that names its rows
    description: one name
    type: [string, 'null']
    default: null
  value_column:
    title: 'The column with the values, in one-sample files or a table in long form. Default: the counts'
    description: one name
    type: [string, 'null']
    default: null
    examples: [TPM]
  gene_column:
    title: 'The probes'' column that names their genes, or id for their own ids. Default: one such as
      `symbol`'
    description: one name
    type: [string, 'null']
    default: null
  sample_columns:
    title: Variables inside the expression table that are no probes, such as age. They are neither transformed
      nor candidates
    description: a name, or a list of names
    type: [string, array, 'null']
    items: {type: string, minLength: 1}
    default: null
    examples:
    - [age, sex]
  subset:
    title: Keep only the samples with this value, or one of these, in each column
    description: 'a mapping of sample columns to a value or a list of values, such as {tissue: tumour}'
    type: [object, 'null']
    additionalProperties:
      type: [string, number, boolean, 'null', array]
      items:
        type: [string, number, boolean, 'null']
    default: null
    examples:
    - {tissue: tumour, ssgl_outlier: false}
  pseudobulk:
    title: Make one sample of the cells that share these columns, after subset. Counts are summed, and
      logs averaged
    description: a name, or a list of names
    type: [string, array, 'null']
    items: {type: string, minLength: 1}
    default: null
    examples: [donor]
  min_cells: {title: pseudobulk leaves out the groups with fewer cells, description: a whole number from
      1, type: integer, minimum: 1, default: 10}
  transform:
    title: 'How the values reach a log scale: auto, none, log2, logcpm or median_of_ratios'
    description: auto, none, log2, logcpm or median_of_ratios
    enum: [auto, none, log2, logcpm, median_of_ratios]
    default: auto
  n_top: {title: How many probes the filter keeps, description: a whole number from 1 (the filter 'none'
      keeps every probe), type: integer, minimum: 1, default: 5000}
  filter: {title: 'What ranks the probes: variance, mad or iqr. none keeps every probe that varies', description: the
      name of a filter, type: string, default: variance}
  filter_options:
    title: Passed to the filter
    description: a mapping of option names to values
    type: [object, 'null']
    propertyNames: {type: string}
    default: null
  max_missing: {title: Probes that lack a larger share of their values are left out, description: 'a share
      from 0 to 1, such as 0.5', type: number, minimum: 0, maximum: 1, default: 0.2}
  basis: {title: 'The curves'' basis: natural_spline, bspline, polynomial or linear', description: the
      name of a basis, type: string, default: natural_spline}
  df:
    title: Terms per curve; a list is tuned
    description: a whole number from 1, or a list of them
    type: [integer, array]
    minimum: 1
    minItems: 1
    items: {type: integer, minimum: 1}
    default: 3
  basis_options:
    title: Passed to the basis
    description: a mapping of option names to values
    type: [object, 'null']
    propertyNames: {type: string}
    default: null
  interactions:
    title: true for all pairs, k for the pairs of the k strongest genes, or a list such as [[A, B], [A,
      C]]
    description: true, false, a number of genes from 2, or a list of pairs such as [[A, B]]
    type: [boolean, integer, array]
    minimum: 2
    items:
      type: [string, array]
      items: {type: string}
      minItems: 2
      maxItems: 2
    default: false
  hierarchy: {title: A selected pair brings both its curves, description: true or false, type: boolean,
    default: false}
  interaction_df: {title: Terms along each side of a pair's surface, description: a whole number from
      1, type: integer, minimum: 1, default: 2}
  orthonormalizer: {title: 'How each group is made orthonormal: svd or qr', description: the name of an
      orthonormalizer, type: string, default: svd}
  family:
    title: 'The kind of outcome: auto, binomial, cox, gaussian, multinomial or poisson'
    description: auto, binomial, cox, gaussian, multinomial or poisson
    enum: [auto, binomial, cox, gaussian, multinomial, poisson]
    default: auto
  contrast:
    title: The positive class, against the rest; or [positive, negative]
    description: a name, or a list of names
    type: [string, array, 'null']
    items: {type: string, minLength: 1}
    default: null
    examples:
    - [case, control]
  event:
    title: For survival, the column that marks the events
    description: one name
    type: [string, 'null']
    default: null
    examples: [status]
  offset:
    title: A column that is added to the linear predictor; for counts, the log of the exposure
    description: one name
    type: [string, 'null']
    default: null
  covariates:
    title: Columns that are always in the model
    description: a name, or a list of names
    type: [string, array, 'null']
    items: {type: string, minLength: 1}
    default: null
    examples:
    - [age, sex]
  categorical:
    title: Covariates whose numbers are categories
    description: a name, or a list of names
    type: [string, array, 'null']
    items: {type: string, minLength: 1}
    default: null
    examples:
    - [batch]
  fold_by:
    title: A column, such as the donor, whose values are the independent units
    description: one name
    type: [string, 'null']
    default: null
    examples: [donor]
  impute: {title: Fill the gaps in the kept probes from the training samples; false drops their samples,
    description: true or false, type: boolean, default: true}
  folds: {title: 'Folds for tuning, and for the nested comparison', description: a whole number from 2,
    type: integer, minimum: 2, default: 10}
  rule:
    title: 'How the tuning chooses a model: paired_1se, 1se or min'
    description: paired_1se, 1se or min
    enum: [paired_1se, 1se, min]
    default: paired_1se
  seed: {title: Draws the folds and subsamples, description: a whole number from 0 to 4294967295, type: integer,
    minimum: 0, maximum: 4294967295, default: 0}
  lambda1:
    title: 'The slab''s penalty: a larger one shrinks the core genes more. Default: follows the noise
      level'
    description: a number above 0
    type: [number, 'null']
    exclusiveMinimum: 0
    default: null
    examples: [1]
  candidates:
    title: 'The only genes or probes that may be predictors, whatever n_top says: a list, or a .txt, .tsv
      or .csv file with one on each line. Default: the probes that the filter keeps'
    description: a list of genes or probes, or a file with one on each line
    type: [string, array, 'null']
    minLength: 1
    items: {type: string, minLength: 1}
    minItems: 1
    default: null
    examples:
    - [E2F1, FOXM1, MYBL2]
  pathways:
    title: 'Select gene sets instead of genes: a file such as a GMT, or go for the terms of annotations
      or organism'
    description: a file of gene sets, or go
    type: [string, 'null']
    minLength: 1
    default: null
  pathway_options:
    title: components, min_size, max_size and namespace, as in so.Pathways
    description: a mapping of option names to values
    type: [object, 'null']
    propertyNames: {type: string}
    default: null
    examples:
    - {components: 3}
  stability:
    title: Subsamples for the selection frequencies; 0 for none
    description: a number of subsamples, or 0 for none
    type: [integer, boolean]
    minimum: 0
    default: 100
  bands: {title: Bands around the selected curves, description: true or false, type: boolean, default: true}
  test_all: {title: 'Test every group, with the FDR over all', description: true or false, type: boolean,
    default: false}
  posterior: {title: 'Sample the posterior too, for each gene''s probability, credible sets and the background',
    description: true or false, type: boolean, default: true}
  panel: {title: 'The most genes in the panel, which gets a formula and a calculator; 0 for none', description: 'a
      whole number of genes, such as 15, or 0 for no panel', type: integer, minimum: 0, default: 15}
  validation:
    title: A second cohort to score the models on, with its own keys of Data, and rescale, times and without
      as in tl.validate. response, event and contrast are needed only where it names them otherwise
    description: a mapping with the second cohort's expression, samples and probes
    type: [object, 'null']
    default: null
    examples:
    - {expression: cohort2.tsv, samples: cohort2_samples.tsv}
  organism:
    title: Such as human, mouse or rat; downloads whichever of ontology and annotations is not named
    description: one name
    type: [string, 'null']
    default: null
    examples: [human]
  ontology:
    title: An OBO file
    description: the path of a file
    type: [string, 'null']
    minLength: 1
    default: null
    examples: [go-basic.obo]
  annotations:
    title: GAF, gene2go, GMT, or a table of genes and terms
    description: the path of a file
    type: [string, 'null']
    minLength: 1
    default: null
    examples: [goa_human.gaf.gz]
  enricher:
    title: 'go, gmt, or a plugin''s, which runs even without annotations. Default: the one that suits
      the annotations'
    description: one name
    type: [string, 'null']
    default: null
  enricher_options:
    title: Passed to the enricher
    description: a mapping of option names to values
    type: [object, 'null']
    propertyNames: {type: string}
    default: null
    examples:
    - {min_size: 10}
  enrich_genes:
    title: 'Which of SSGL''s genes are tested, beside its core: selected or stable'
    description: selected or stable
    enum: [selected, stable]
    default: selected
  min_stability: {title: A gene with at least this selection frequency is stable, description: 'a share
      above 0 and up to 1, such as 0.6', type: number, minimum: 0, maximum: 1, exclusiveMinimum: 0, default: 0.6}
  platform:
    title: For a GEO series on several platforms
    description: one name
    type: [string, 'null']
    default: null
    examples: [GPL1355]
  cache:
    title: 'Where downloads are kept. Default: your cache folder'
    description: the path of a folder
    type: [string, 'null']
    default: null
  geo_url:
    title: 'A mirror of GEO''s file server. Default: GEO'
    description: an address
    type: [string, 'null']
    default: null
  go_url:
    title: 'A mirror or an older release of GO. Default: GO'
    description: an address
    type: [string, 'null']
    default: null
  outdir: {title: The folder for every output and log, description: 'the path of a folder, without braces',
    type: string, pattern: '^[^{}]+$', default: results}
  plugins:
    title: A .py file with your own bases, filters, orthonormalizers or enrichers, or a list of such files
    description: a .py file, or a list of them
    type: [string, array, 'null']
    items: {type: string}
    default: []
    examples:
    - [my_basis.py]
  batch_size:
    title: 'The most responses in one job. It applies to responses that have not run yet. Default: up
      to 16, following the cores'
    description: a whole number from 1
    type: [integer, 'null']
    minimum: 1
    default: null
  screen: {title: 'Fit only SSGL and the posterior, and write their tables, edges.tsv and the index. Nothing
      is scored on held-out samples, and there are no reports', description: true or false, type: boolean,
    default: false}
  strict: {title: Exit with status 1 if any response fails. The others still finish, description: true
      or false, type: boolean, default: false}
  silence:
    title: Codes of warnings that you have looked into, as ssgl-omics check shows them. They no longer
      open the report or end the run, and nothing is fitted again
    description: the code of a finding, or a list of such codes
    type: [string, array, 'null']
    items: {type: string, minLength: 1}
    default: []
    examples:
    - [other_warning]
  datasets:
    title: Names of data sets, each with its own values for any key but outdir, batch_size, screen and
      strict
    description: a mapping of each data set's name to its own keys
    type: [object, 'null']
    additionalProperties:
      type: [object, 'null']
    default: null
    examples:
    - blood: {expression: blood.tsv}
      marrow: {expression: marrow.h5ad}
