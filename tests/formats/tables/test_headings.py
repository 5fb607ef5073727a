"""A number is used only if all the words around it are understood. Expected values are worked out from the units."""

import warnings

import pytest
from support.figures import close

from faultwise import _limits
from faultwise._formats import build, load, save

pytestmark = pytest.mark.filterwarnings("error::faultwise._errors.FaultwiseWarning", "ignore:.*earlier versions")
YEAR = 8760


@pytest.fixture
def tree(write):
    return write("tree.yaml", "gates: {top: a or b}\nevents: {a: {rate: 7}, b: 0.5}")


@pytest.fixture
def read(tree, write, numbers):
    """The numbers of `a` after a table; what is only passed over is no fault here."""

    def read(content):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(not used|replaces the kind)")
            return close(numbers(load(tree, data=write("d.csv", content)), "a"))

    return read


@pytest.fixture
def refused(tree, write, refusal):
    def refused(content):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*not used")
            return refusal(tree, data=write("d.csv", content))

    return refused


RATES = {
    1e-6: "Failure rate (per 10⁶ h)|λ (×10⁻⁶/h)|Rate x10^-6|Rate (E-6/h)|λ [10⁻⁶ h⁻¹]|Rate (FPMH)|FPMH|λ (10-6/h)"
    "|Rate per million hours|Failures per million operating hours|Rate (1/h) ×10⁻⁶|Rate (per 1,000,000 h)"
    "|Rate (1.0E-06/hr)|λ (10^-6 1/h)|Rate (f/10^6 hrs)|Mean failure rate (per 1e6 h)¹|Rate * 1e-6|Rate (10**-6/h)"
    "|Rate [1/Mh]|λ / 10⁻⁶ h⁻¹",
    1e-9: "FIT|λD (FIT)|Failure rate λ [FITs]|Rate (per 10⁹ h)|Rate in FIT|rate_fit|Lambda D, FIT|FIT rate",
    1: "Lambda D|λD|λ_d|Dangerous failure rate|Rate (mean)|Rate*|Rate (h-1)|Rate per flight hour|Rate [-]|Rate [2]",
    1 / YEAR: "Rate (per year)|Rate/yr|λ [1/a]|Rate p.a.|Rate (y⁻¹)|Failures per annum|Rate (failures/year)"
    "|Annual failure rate|Rate, yearly",
    1 / 24: "Lambda (d⁻¹)|Lambda d-1|λ/d",
    1e-5: "Rate (%/1000 h)|Rate (per 100,000 h)",
}


@pytest.mark.parametrize(
    ("heading", "rate"), [(text, rate) for rate, all_ in RATES.items() for text in all_.split("|")]
)
def test_headings_of_rates(read, heading, rate):
    assert read(f"Event;{heading}\na;2") == {"rate": 2 * rate}


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("MTTF (d)", {"rate": 1 / 48}),
        ("MTTFd (y)", {"rate": 1 / (2 * YEAR)}),
        ("MTBF (10⁶ h)", {"rate": 1 / 2e6}),
        ("MTBF (×1000 h)", {"rate": 1 / 2000}),
        ("Mean time to repair (MTTR) [days]", {"rate": 7, "repair_time": 48}),
        ("MTTR / d", {"rate": 7, "repair_time": 48}),
        ("MTBF (kh)", {"rate": 1 / 2000}),
        ("Time to repair (wks)", {"rate": 7, "repair_time": 336}),
        ("Probability (‰)", {"probability": 0.002}),
        ("MTTR (min)", {"rate": 7, "repair_time": 2 / 60}),
        ("MTTR^d", {"rate": 7, "repair_time": 2}),
        ("Proof test interval (months)", {"rate": 7, "test_interval": 1460}),
        ("Probability (×10⁻³)", {"probability": 0.002}),
        ("Probability (per 1000 demands)", {"probability": 0.002}),
        ("Probability of failure on demand (%)", {"probability": 0.02}),
        ("Probability (ppm)", {"probability": 2e-6}),
    ],
)
def test_headings_of_times_and_probabilities(read, heading, expected):
    assert read(f"Event;{heading}\na;2") == expected


@pytest.mark.parametrize(
    ("heading", "says"),
    [
        *((text, "not understood") for text in ("Rate (per 106 h)", "Rate (per 10E6 h)", "Rate per cycle", "MTTR (m)")),
        *((text, "not the mean") for text in ("Probability (95%)", "Rate 95%", "Median rate", "Rate (upper, FIT)")),
        *((text, "multiplied") for text in ("Rate ×10⁶", "MTTF (10⁻³ h)")),
        *((text, "days or dangerous") for text in ("MTTF_d", "MTTFd", "MTBF D")),
        ("Probability (per year)", "a rate where a probability belongs"),
    ],
)
def test_a_heading_that_is_not_wholly_understood_is_refused_with_its_cell(refused, heading, says):
    message = refused(f"Plant 2\nEvent;{heading}\na;0.2")
    assert f"d.csv:2: the heading '{heading}' in cell B2" in message
    assert says in message


@pytest.mark.parametrize(
    "other", ["Rate (95%)", "Rate median", "Error factor", "λS (FIT)", "λSU", "λSD", "Rated power", "Repair cost"]
)
def test_bounds_and_safe_failures_beside_the_rate_are_not_used(tree, write, numbers, other):
    with pytest.warns(UserWarning, match="1 column not used"):
        assert numbers(load(tree, data=write("d.csv", f"Event;{other};Rate\na;9;2")), "a") == {"rate": 2}


def test_min_beside_max_is_no_unit(read):
    assert read("Event;MTTR (min);MTTR;MTTR (max)\na;1;2;3") == {"rate": 7, "repair_time": 2}


@pytest.mark.parametrize(
    "content",
    [
        ";1/y;d\nEvent;Rate;MTTR\na;2;3",
        "Unit;per year;days\nEvent;Rate;MTTR\na;2;3",
        "Event;Rate;MTTR\n(tag);[1/y];[d]\na;2;3",
        "Event;Rate (1/y);MTTR\n–;per year;d\na;2;3\nEvent;Rate (1/y);MTTR\n–;per year;d\nb;1;1",
        "Event;Failure rate (per year);;;MTTR\n;Lower;Mean;Upper;(d)\na;1;2;4;3",
        ";Failure rate (per year);;;Repair\nEvent;5%;Mean;95%;time (d)\na;1;2;4;3",
        "Event;Failure data;\n;Rate;MTTR\n;1/y;d\na;2;3",
        "All rates per year\nEvent;Rate;MTTR (d)\na;2;3",
        "Plant 2 – all rates in 1/y, repair times in days\n\nEvent;Rate;MTTR\na;2;3",
        "Failure rates (/yr)\nTime unit:;d\nEvent;Rate;MTTR\na;2;3",
        "Table 3: Annualised rates\nRepair times, days\nEvent;Rate;MTTR\na;2;3",
        "Annual failure rates\nEvent;Rate;MTTR\na;2;3 d",
        "Event;Rate*;MTTR**\na;2;3\n\n* per year\n** in days",
        "Event;Rate¹;MTTR (2)\na;2;3\n¹ Failures per annum\n(2) days",
        "Event;Rate;MTTR\na;2;3\nNote: rates are given per year. MTTR is in days.",
        "Event;Rate;MTTR\na;2 per annum;3 days",
    ],
)
def test_units_count_wherever_they_plainly_stand(read, content):
    assert read(content) == {"rate": 2 / YEAR, "repair_time": 72}


@pytest.mark.parametrize(
    ("title", "rate"),
    [
        ("All rates x 1e-6", 2e-6),
        ("All rates in FIT", 2e-9),
        ("Rates 10⁻⁶/h", 2e-6),
        ("Failure rates per 10⁶ hours", 2e-6),
        *((title, 2 / YEAR) for title in ("Rates in 1/y", "Rates (/yr)", "Failures per annum")),
    ],
)
def test_a_factor_in_the_title_is_applied_to_what_it_names(read, title, rate):
    assert read(f"{title}\nEvent;Rate;MTTR\na;2;3") == {"rate": rate, "repair_time": 3}


def test_a_footnote_is_about_the_heading_with_its_mark(read):
    content = "Event;MTTR;Test interval*\na;2;3\n* in years"
    assert read(content) == {"rate": 7, "repair_time": 2, "test_interval": 3 * YEAR}


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("Pump rates per year\nEvent;Rate\na;2", "d.csv:1: the title says 'per year'"),
        ("Ausfälle pro Jahr\nEvent;Rate\na;2", "'pro Jahr'"),
        ("Rates per 106 h\nEvent;Rate\na;2", "'per 106 h'"),
        ("Failure rates per demand\nEvent;Rate\na;2", "'per demand'"),
        ("Failure rates per hour\nEvent;Value\nb;0.2", "'per hour'"),
        ("All values ×10⁻⁶\nEvent;Rate (/h)\na;2", "10^-6"),
        ("Multiply by 0.001\nEvent;Rate\na;2", "Multiply by"),
        ("All times in years\nEvent;Rate;MTTR\na;2;3", "the column 'Rate'"),
        ("95% upper bounds\nEvent;Rate\na;2", "takes mean values"),
        ("Rates per hour\nEvent;Rate\na;2\nRates per year", "d.csv:4: the note says 'per year'"),
        ("Event;Rate (/h)\nb;1\nValves (per year)\na;2", "d.csv:3: the note says"),
        ("Event;Rate\na;2\nb;1\n* per year", "d.csv:4"),
        ("Event;Rate;Comment\na;2;per year\nb;1;new", "d.csv:2: a comment says"),
        ("Event;Rate;Comment\na;2;per year", "the column 'Comment' holds units"),
        ("Event;Rate;Unit\na;2;per 106 h", "per 106 h"),
        ("Event;Rate;MTTR\nPumps;FIT;days\na;2;3", "d.csv:2: the row 'Pumps' is no event's, and holds units"),
        ("Event;MTTR;UoM\na;2;days", "holds units"),
        ("Event;Rate;Factor\na;2;1e-6", "holds units"),
        ("Event;λDU (FIT);λDD\na;2;3", "'λDD' in cell C1: it has no unit"),
        ("Event;FIT;\n;λDU;λDD\na;2;3", "the column 'λDD'"),
        (";Monthly\nEvent;Rate\na;2", "'Monthly'"),
        (";Maintenance (shifts)\nEvent;MTTR\na;2", "'shifts'"),
        (";Spurious trip\nEvent;Rate\na;2", "'Spurious trip Rate' in cell B1"),
        ("Event;Rate;Exponent\na;2;-6", "holds units"),
        ("Part;;d\nEvent;Rate;MTTR\na;2;3", "the title says 'd'"),
        (";days;\nEvent;MTTR;Test interval\na;2;3", "the column 'Test interval'"),
        (";1/y;shifts\nEvent;Rate;MTTR\na;2;3", "in cell C1"),
        ("Event;Rate;MTTR\n;1/y;shifts\na;2;3", "in cell C2"),
        ("Event;Rate (FIT)\n;1/y\na;2", "in cell B2"),
        (";Upper bound\nEvent;Rate\na;2", "not the mean"),
        ("Event;Rate ×10⁻⁶\na;2 /y", "say both in one place"),
        ("Rates per year\nEvent;Rate\na;1/10", "which a column with a unit needs"),
    ],
)
def test_words_that_may_qualify_a_number_are_refused(refused, content, says):
    assert says in refused(content)


@pytest.mark.parametrize(
    "title",
    [
        "Yearly figures",
        "Rates pa",
        "Rates (years)",
        "Rates in ppm",
        "Rates 1e-6",
        "Factor 1e-6",
        "Rates in failures in time",
        "in 1000s",
        "Failures in 10^9 hours",
        "Failures each year",
        "Rates per quarter",
        "Rates per pump year",
        "Tasas por año",
        "log10 of rates",
        "Repair times in shifts",
        "Repair times in working days",
        "Repair times in man-hours",
        "Rates at 60% CL",
    ],
)
def test_a_title_in_unusual_words_is_refused(refused, title):
    assert "d.csv:1: the title says" in refused(f"{title}\nEvent;Rate;MTTR\na;2;3")


def test_a_table_without_a_known_column_names_its_headings(refused):
    assert "Not understood: 'AFR (%)' in cell B2" in refused("Disks\nEvent;AFR (%)\na;2")


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("Event;λD\na;2", "'λD' is rate"),
        ("Event;Time to repair (h)\na;2", r"'Time to repair \(h\)' is repair_time"),
        ("All rates in FIT\nEvent;Rate\na;2", "'Rate' is in FIT, by the title in line 1"),
    ],
)
def test_what_earlier_versions_passed_over_takes_effect_with_a_note(tree, write, content, says):
    with pytest.warns(UserWarning, match=f"1 column now read as earlier versions did not: {says}"):
        load(tree, data=write("d.csv", content))


@pytest.mark.parametrize(
    "title",
    [
        "Plant 2, 5000 t per year",
        "Failure data, reviewed once per year",
        "Target: 1e-4 per year",
        "2 x 100% pumps, as per drawing A/12",
        "Loop FIT-101; best fit to the data of years 2010–2020",
        "Rates per hour, times in hours",
        "Mean values with 95% confidence limits",
        "Probabilities in %",
        "Revision;B;D",
        "Project E-12: data of pump E1 per subsystem, updated annually",
        "Min flow valve data",
        "Mission time (years);10",
        "Failure rates per component, from ten years of operation, as per IEC 61508",
        "Annual review of failure data, second edition",
        "Failure data for the years 2010–2020",
        ";Failure data;Maintenance",
        "Flow 20 m3/h, mission 30 days",
    ],
)
def test_harmless_titles_change_nothing(read, title):
    assert read(f"{title}\nEvent;Rate;MTTR\na;2;3") == {"rate": 2, "repair_time": 3}


def test_unknown_words_above_a_heading_are_named(read):
    with pytest.warns(UserWarning, match="'Vendor B' in cell B1 is taken to say nothing of the numbers"):
        assert read(";Vendor B\nEvent;Rate\na;2") == {"rate": 2}


def test_a_title_does_not_touch_numbers_that_have_their_own_unit(read):
    content = "Converted from FIT and repair times in days\nEvent;Rate (/h);MTTR;Note\na;2;3 h;tested once per year"
    assert read(content) == {"rate": 2, "repair_time": 3}


@pytest.mark.parametrize("cell", ["2×10⁻⁶", "2 x 10^-6 /h", "2,0·10⁻⁶", "2 FPMH", "2 per million hours", "2E−06"])
def test_powers_of_ten_in_a_cell(read, cell):
    assert read(f"Event;Rate\na;{cell}") == {"rate": 2e-6}


@pytest.mark.parametrize("dash", ["-", "–", "—", "−", "‑", "--", "－"])
def test_a_dash_is_no_entry_in_any_column(write, numbers, dash):
    model = write("m.yaml", "gates: {top: a}\nevents: {a: {rate: 7, label: Pump, source: Log}}")
    row = f";{dash}" * 6
    read = load(model, data=write("d.csv", f"Event;Rate;Label;Source;Enabler;Best;Vendor\na{row}\n{dash}{row}"))
    assert (numbers(read, "a"), read.events["a"].label, read.events["a"].source) == ({"rate": 7}, "Pump", "Log")


def test_empty_rows_at_the_end_count_against_no_limit(read, monkeypatch):
    monkeypatch.setattr(_limits, "TABLE_CELLS", 20)
    assert read("Event;Rate\na;2\n" + ';\n"";""\n\n' * 50) == {"rate": 2}


def test_the_reading_of_each_column_is_kept(tree, write):
    content = "Intervals in years\nEvent;λ (per 10⁶ h);MTTR (d);Test interval;First test;Vendor\na;2;3;1;5 h;X"
    with pytest.warns(UserWarning, match="not used"):
        (reading,) = load(tree, data=write("d.csv", content))._readings
    assert reading.location.line == 2
    assert reading.message.split("; ") == [
        "'Event' is the name",
        "'λ (per 10⁶ h)' is rate, in 1e-6 /h",
        "'MTTR (d)' is repair_time, in d",
        "'Test interval' is test_interval, in years (by the title in line 1)",
        "'First test' is first_test, in the unit of each cell",
        "'Vendor' is not used",
    ]


def test_source_and_undeveloped_are_columns(tree, write):
    events = load(tree, data=write("d.csv", "Event,Rate,Source,Undeveloped\na,2,2015,yes\nb,,Log,no")).events
    assert [(events[name].source, events[name].undeveloped) for name in "ab"] == [("2015", True), ("Log", False)]


def test_an_unfinished_model_comes_back_from_a_workbook(tmp_path):
    events = {"a": {}, "rates per year": {}, "c": {"undeveloped": True, "source": "-", "label": "–"}, "-": {"rate": 2}}
    model = build(gates={"top": "a or `rates per year` or inhibit(c, `-`)"}, events=events)
    save(model, tmp_path / "m.xlsx")
    copy = load(tmp_path / "m.xlsx")
    assert copy.gates["top"].formula == model.gates["top"].formula
    assert {name: (e.data, e.label, e.source, e.undeveloped) for name, e in copy.events.items()} == {
        name: (e.data, e.label, e.source, e.undeveloped) for name, e in model.events.items()
    }
