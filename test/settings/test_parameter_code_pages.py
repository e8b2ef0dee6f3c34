import pytest

from asv_online_mpc import InputError
from asv_online_mpc.settings import load_settings

NAMES = [
    ("озеро", "cp1251"),
    ("測量表", "cp932"),
    ("湖泊", "gbk"),
    ("호수", "cp949"),
    ("Łódź", "cp1250"),
]


def mission_file(folder, name, encoding, tail=b""):
    text = f"mpc:\n  ros__parameters:\n    mission.file: {folder}/{name}.csv\n"
    (folder / "boat.yaml").write_bytes(text.encode(encoding) + tail)
    return load_settings(folder / "boat.yaml").mission.file


@pytest.mark.parametrize(("name", "code_page"), NAMES)
def test_a_name_is_read_in_the_code_page_in_which_it_exists_or_is_refused(
    tmp_path, name, code_page
):
    with pytest.raises(InputError, match=r"line 3: is not in UTF-8.*save the file as UTF-8"):
        mission_file(tmp_path, name, code_page)
    (tmp_path / f"{name}.csv").touch()
    assert mission_file(tmp_path, name, code_page) == f"{tmp_path}/{name}.csv"


def test_a_western_name_or_a_comment_in_a_code_page_does_no_harm(tmp_path):
    assert mission_file(tmp_path, "relevé à Größe", "cp1252") == f"{tmp_path}/relevé à Größe.csv"
    comment = "# озеро".encode("cp1251")
    assert mission_file(tmp_path, "озеро", "utf-8", comment) == f"{tmp_path}/озеро.csv"
