# Findings that only the workflow makes.

enrichment_skipped:
  text: >-
    {% if circular %}The groups are gene sets already, so testing their genes would be circular.
    {%- else %}The config names no annotations and no organism.{% endif %}
