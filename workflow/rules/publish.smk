# These rules write what users read.

FINAL_STATES = str((rules.fit if plan.config.screen else rules.enrich).output.states)


# A process takes seconds to start, so one writes the files of a whole batch. It is a checkpoint
# because a response that failed has other files than one that did not.
checkpoint report_batch:
    input:
        data=rules.load.output.data,
        states=FINAL_STATES,
    output:
        folders=directory(RENDERED),
        record=plan.record("report_batch"),
    log:
        f"{plan.logs}/report/{{dataset}}/{{batch}}.log",
    threads: 1
    resources:
        mem_mb=plan.resource(memory_mb, "report"),
        runtime=plan.resource(minutes, "report"),
    params:
        job=plan.params("report_batch"),
    script:
        "../scripts/report_batch.py"


if plan.is_single:

    rule report:
        input:
            data=rules.load.output.data,
            states=plan.batch_file(FINAL_STATES),
        output:
            **{kind: shown(kind) for kind in FILES},
            record=plan.record("report"),
        log:
            f"{plan.logs}/report/{{dataset}}/{{response}}.log",
        threads: 1
        resources:
            mem_mb=plan.resource(memory_mb, "report"),
            runtime=plan.resource(minutes, "report"),
        params:
            job=plan.params("report"),
        script:
            "../scripts/report.py"

else:

    # The result holds the whole matrix, so it is linked where the file system can.
    rule report:
        input:
            folders=plan.batch_file(RENDERED),
            record=plan.batch_file(plan.record("report_batch")),
        output:
            **{kind: shown(kind) for kind in FILES},
            record=plan.record("report"),
        localrule: True
        params:
            outdated=every_file,
        shell:
            """
            from={input.folders:q}/{wildcards.response:q} to=$(dirname {output.selected:q})
            if [ -e "$from/failed.txt" ]; then
                cat "$from/failed.txt" >&2
                exit 1
            fi
            rm -f {params.outdated:q}
            cp "$from"/*.tsv "$to"
            if [ -e "$from/report.html" ]; then
                ln "$from/result.h5ad" "$to" 2>/dev/null || cp "$from/result.h5ad" "$to"
                cp "$from"/*.xlsx "$from/report.html" "$to"
            fi
            cp "$from/summary.json" {output.summary:q}
            cp {input.record:q} {output.record:q}
            """

    rule failure:
        input:
            plan.batch_file(RENDERED),
        output:
            f"{FOLDER}/{FAILED}",
        localrule: True
        params:
            outdated=every_file,
            records=[FILES["summary"], plan.record("report")],
        shell:
            """
            rm -f {params.outdated:q} {params.records:q}
            cp {input:q}/{wildcards.response:q}/failed.txt {output:q}
            """


# The plan has this rule run again whenever manifest.json is out of date.
rule list_responses:
    output:
        f"{plan.scratch}/responses.json",
    localrule: True
    params:
        listed=lambda wildcards, input: json.dumps(plan.listed),
    shell:
        "printf %s {params.listed:q} >{output:q}"


rule index:
    input:
        OUTCOMES,
        lambda wildcards: expand(rules.check.output.record, dataset=plan.awaited),
        listed=rules.list_responses.output[0],
    output:
        page=f"{plan.outdir}/index.html",
        responses=report(f"{plan.outdir}/responses.tsv", "../report/responses.rst", "All responses"),
        edges=report(f"{plan.outdir}/edges.tsv", "../report/edges.rst", "All responses"),
        record=f"{plan.outdir}/{MANIFEST}",
    log:
        f"{plan.logs}/index.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=index_params,
    script:
        "../scripts/index.py"
