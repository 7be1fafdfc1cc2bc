from spicinet.tables import Table


def test_a_negative_number_stays_a_number_and_a_name_stays_text(tmp_path):
    Table({"effect": float, "name": str, "genes": list}, [[-0.5, "-0.5", ["=a", "b"]]]).write(
        tmp_path / "t.csv"
    )
    assert (tmp_path / "t.csv").read_text() == "effect,name,genes\n-0.5,'-0.5,'=a; b\n"
