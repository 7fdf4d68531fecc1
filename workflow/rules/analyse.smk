# These rules run once for each batch of responses.


rule fit:
    input:
        unpack(plan.files("fit")),
        data=rules.load.output.data,
        states=rules.filter_probes.output.states,
        groups=rules.spline_groups.output.groups,
    output:
        states=f"{plan.scratch}/{{dataset}}/fit/{{batch}}.h5",
        record=plan.record("fit"),
    log:
        f"{plan.logs}/fit/{{dataset}}/{{batch}}.log",
    threads: plan.threads
    resources:
        mem_mb=plan.resource(memory_mb, "fit"),
        runtime=plan.resource(minutes, "fit"),
    params:
        job=plan.params("fit"),
    script:
        "../scripts/fit.py"


rule compare:
    input:
        data=rules.load.output.data,
        states=rules.fit.output.states,
        groups=rules.spline_groups.output.groups,
    output:
        states=f"{plan.scratch}/{{dataset}}/compare/{{batch}}.h5",
        record=plan.record("compare"),
    log:
        f"{plan.logs}/compare/{{dataset}}/{{batch}}.log",
    threads: plan.threads
    resources:
        mem_mb=plan.resource(memory_mb, "compare"),
        runtime=plan.resource(minutes, "compare"),
    params:
        job=plan.params("compare"),
    script:
        "../scripts/compare.py"


rule assess:
    input:
        data=rules.load.output.data,
        states=rules.compare.output.states,
    output:
        states=f"{plan.scratch}/{{dataset}}/assess/{{batch}}.h5",
        record=plan.record("assess"),
    log:
        f"{plan.logs}/assess/{{dataset}}/{{batch}}.log",
    threads: plan.threads
    resources:
        mem_mb=plan.resource(memory_mb, "assess"),
        runtime=plan.resource(minutes, "assess"),
    params:
        job=plan.params("assess"),
    script:
        "../scripts/assess.py"


rule enrich:
    input:
        unpack(plan.files("enrich")),
        data=rules.load.output.data,
        states=rules.assess.output.states,
    output:
        states=f"{plan.scratch}/{{dataset}}/enrich/{{batch}}.h5",
        record=plan.record("enrich"),
    log:
        f"{plan.logs}/enrich/{{dataset}}/{{batch}}.log",
    threads: 1
    resources:
        mem_mb=plan.resource(memory_mb, "enrich"),
        runtime=plan.resource(minutes, "enrich"),
    params:
        job=plan.params("enrich"),
    script:
        "../scripts/enrich.py"
