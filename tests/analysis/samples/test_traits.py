import pytest

from spicinet.analysis.samples.traits import read_traits
from spicinet.job import Job

SAMPLES = ["s1", "s2", "s3", "s4"]
TABLE = "sample,weight,group\ns1,1,case\ns2,2,control\ns3,3,case\ns4,4,control\n"


@pytest.mark.parametrize("above", ["", "Details,Values,\n"])
def test_merged_cells_above_the_header_are_passed_over(tmp_path, above):
    (path := tmp_path / "traits.csv").write_text(above + TABLE)
    traits = read_traits(path, SAMPLES, None, Job())
    assert traits.names == ["weight", "group=case", "group=control"]
    assert (traits.values[1] > 0).tolist() == [True, False, True, False]


def test_levels_that_differ_only_in_spelling_are_told(tmp_path, capsys):
    (path := tmp_path / "traits.csv").write_text(TABLE.replace("3,case", "3,Case"))
    read_traits(path, SAMPLES, None, Job())
    assert "'case' and 'Case' are two levels of 'group'" in capsys.readouterr().err


def test_a_frame_s_column_of_numbers_and_words_is_read_as_a_file_s_is(capsys):
    columns = {"age": [1, 2.5, "n.d.", 4], "dose": [0, "high", None, 0], "weight": [1, 2, 3, 4]}
    traits = read_traits(pytest.importorskip("pandas").DataFrame(columns, SAMPLES), SAMPLES, None, Job())
    assert traits.names == ["dose=0", "dose=high", "weight"]
    assert "'age' counts as text, since it holds 'n.d.'; leave a cell empty" in capsys.readouterr().err
