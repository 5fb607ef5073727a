from support.clocks import time_for

from faultwise._cli.page import Page


def shown(columns, rows, limit=1000, **how):
    page = Page(limit, to_file=True)
    page.table(columns, rows, **how)
    return page.content().decode().splitlines()


def test_words_stand_left_and_numbers_right_by_their_width_on_the_screen():
    assert shown(["event", "count"], [["泵", 1], ["valve_a", 1200]]) == [
        "  event    count",
        "  ──────────────",
        "  泵           1",
        "  valve_a  1,200",
    ]


def test_prose_wraps_and_a_name_is_never_cut():
    name, words = "n" * 90, [f"word{i}" for i in range(40)]
    lines = shown(["event", "label"], [[name, " ".join(words) + "\nnext"]])
    assert max(map(len, lines)) <= 120
    assert " ".join(lines[2:]).split() == [name, *words, "next"]
    assert lines[-1] == " " * 94 + "next"


def test_once_the_time_is_up_a_long_table_is_shortened_and_says_so():
    rows = [[f"e{i}"] for i in range(500)]
    for looks in 0, 30:
        with time_for(looks):
            lines = shown(["event"], rows)
        assert [line.strip() for line in lines[2:-1]] == [f"e{i}" for i in range(20)]
        assert "and 480 more; the time limit" in lines[-1]
    with time_for(0):
        assert len(shown(["top"], rows, whole=True)) == 502


def test_a_long_note_is_given_in_full_once_and_then_recalled():
    page, note = Page(20, to_file=True), f"Pumps {'and more ' * 30}end."
    page.notes([note, "Short."])
    page.notes([note, "Short."])
    said = page.content().decode()
    assert [said.count(each) for each in ("note: Pumps", "end.", "(as above)", "Short.")] == [2, 1, 1, 2]
