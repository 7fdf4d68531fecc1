# What happened in fitting, comparing and storing.

constant_probes:
  severity: note
  text: "Left out as constant: {{ probes | examples }}."

rests_on_few:
  severity: warning
  text: >-
    One or two samples make a finding: next to nothing is left of the effect of
    {% for gene, samples in cases[:5] %}{{ gene }} without {{ samples }}{{ "" if loop.last else "; of " }}{% endfor %}
    {%- if cases[5:] %}; and likewise of {{ cases[5:] | length | thousands }} more{% endif %}.
    A high probability or stability is then no evidence.
  remedy: check those samples, and fit again without them

fitted_again:
  severity: note
  text: "Fitting SSGL again: the stored fit came from an earlier release's search."

method_left_out:
  text: The comparison goes on without the method {{ method }}. {{ reason }}

no_inference:
  severity: "{{ 'note' if tests_asked else 'info' }}"
  text: "{{ reason }}"

key_with_slash:
  severity: warning
  text: >-
    The key {{ key | repr }} has a slash, which h5ad and zarr files cannot hold, so this AnnData cannot
    be saved whole.
  remedy: to save it, use key_added={{ key.replace("/", "_") | repr }} instead

candidates_absent:
  severity: warning
  text: >-
    {{ names | length | thousands }} of the {{ n_listed | thousands }} candidates
    {{ "are" if names[1:] else "is" }} not in the data: {{ names | examples(20) }}.
  remedy: correct the names, or give a probe table that has them
