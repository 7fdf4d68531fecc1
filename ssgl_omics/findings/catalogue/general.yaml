# Findings that several steps make.

# The report's table of who was left out has a row for each of these.
samples_left_out:
  text: "Left out {{ n | counted('sample') }}: {{ reason }} ({{ names }})."

other_warning:
  severity: note
  text: "{{ message }}"
