from ssgl_omics.verdict.wording import closing_words


def test_many_responses_end_in_few_lines_and_share_their_warnings():
    done = {"dataset": "d", "status": "done", "report": "report.html"}
    rows = [done | {"response": f"g{i}", "warnings": ["All.", f"Own {i}."]} for i in range(100)]
    rows.append({"dataset": "d", "response": "x", "status": "failed", "message": "Constant."})
    lines = closing_words(rows, "index.html").splitlines()
    assert len(lines) < 15
    assert "Warning for g0 in d and 99 more: All." in lines
    assert "Further warnings and notes, which the reports show: 93." in lines
    assert lines[-3:-1] == ["FAILED: x in d. Constant.", "100 of 101 responses finished."]
