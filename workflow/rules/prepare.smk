# These rules run once for each data set.


rule load:
    input:
        unpack(plan.files("load")),
    output:
        data=f"{plan.scratch}/{{dataset}}/data.h5ad",
        record=plan.record("load"),
    log:
        f"{plan.logs}/load/{{dataset}}.log",
    threads: 1
    resources:
        mem_mb=plan.resource(memory_mb, "load"),
        runtime=plan.resource(minutes, "load"),
    params:
        job=plan.params("load"),
    script:
        "../scripts/load.py"


rule filter_probes:
    input:
        data=rules.load.output.data,
    output:
        states=f"{plan.scratch}/{{dataset}}/filtered.h5",
        record=plan.record("filter_probes"),
    log:
        f"{plan.logs}/filter_probes/{{dataset}}.log",
    threads: 1
    resources:
        mem_mb=plan.resource(memory_mb, "filter_probes"),
        runtime=plan.resource(minutes, "filter_probes"),
    params:
        job=plan.params("filter_probes"),
    script:
        "../scripts/filter_probes.py"


rule spline_groups:
    input:
        data=rules.load.output.data,
        states=rules.filter_probes.output.states,
    output:
        groups=f"{plan.scratch}/{{dataset}}/groups.h5",
        record=plan.record("spline_groups"),
    log:
        f"{plan.logs}/spline_groups/{{dataset}}.log",
    threads: 3  # On a first run, the solver and the sampler compile beside the curves' kernels.
    resources:
        mem_mb=plan.resource(memory_mb, "spline_groups"),
        runtime=plan.resource(minutes, "spline_groups"),
    params:
        job=plan.params("spline_groups"),
    script:
        "../scripts/spline_groups.py"


# This rule checks a data set whose files an importing workflow makes. Any other data set is checked
# before the first job.
rule check:
    input:
        unpack(plan.files("check")),
    output:
        record=plan.record("check"),
    log:
        f"{plan.logs}/check/{{dataset}}.log",
    priority: 1
    localrule: True
    params:
        job=plan.params("check"),
    script:
        "../scripts/check.py"
