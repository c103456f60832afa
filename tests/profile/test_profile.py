import re
from pathlib import Path

import pytest

from relay import RelayError, load_profile
from relay.cli.main import main
from relay.gaze.settings import ParticipantSettings
from relay.profile.hotkeys import parse_chord
from relay.profile.reference import reference_profile
from relay.profile.save import save_settings
from relay.profile.schema import InputSettings, OutputSettings, Profile
from relay.profile.starters import RENDERERS, starter_profile
from relay.protocols import TRACKERS
from relay.shaping.settings import NeutralSettings, ShapeSettings

CONFIGS = Path(__file__).parents[2] / "configs"
CLEAN = """\
# 配信用
version: 1
name: みこ
inputs:
  - protocol: vmc  # the body
    listen: 127.0.0.1:39540
outputs:
  - protocol: vmc
    delay: 1.5
shapes:
  jawOpen: {gain: 1.25}
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "avatar.yaml"


def test_the_reference_is_current_and_equals_the_defaults(path):
    source = (CONFIGS / "reference.yaml").read_text("utf-8")
    assert source == reference_profile() and load_profile(CONFIGS / "reference.yaml") == Profile(version=1)
    path.write_text(re.sub(r" (?:\[\]|{}|null)\n(?= *#>)", "\n", source).replace("#> ", ""), "utf-8")
    entries = load_profile(path)
    assert (entries.inputs, entries.outputs) == ((InputSettings(),), (OutputSettings(),))
    assert entries.shapes == {"NAME": ShapeSettings()} and entries.gaze.participants == (ParticipantSettings("NAME"),)


@pytest.mark.parametrize("example", sorted(set(CONFIGS.rglob("*.yaml")) - {CONFIGS / "reference.yaml"}), ids=str)
def test_examples_pass_check(example):
    assert main(["check", str(example)]) == 0


@pytest.mark.parametrize("tracker", TRACKERS)
def test_init_writes_a_valid_profile_and_never_overwrites(tmp_path, tracker):
    for renderer in RENDERERS:
        path = tmp_path / f"{renderer}.yaml"
        arguments = ["init", "-o", str(path), "--tracker", tracker, "--renderer", renderer, "--name", "a: #b"]
        assert main(arguments) == 0 and main(["check", str(path)]) == 0 and main(arguments) == 2
        assert (load_profile(path).inputs[0].protocol, load_profile(path).name) == (tracker, "a: #b")


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("shift_jis"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", " \t\n\n").encode(),
        CLEAN.replace("1.5", "1,5").encode(),
        CLEAN.replace("1.5", "１．５").encode(),
        CLEAN.replace("    delay", "\u3000\u3000delay").encode(),
        CLEAN.replace("protocol: vmc", "Protocol: VMC").replace("jawOpen", "JAWOPEN").encode(),
    ],
    ids=range(10),
)
def test_profiles_as_people_save_them(path, saved):
    path.write_text(CLEAN, "utf-8")
    clean = load_profile(path)
    path.write_bytes(saved)
    assert load_profile(path) == clean and clean.name == "みこ" and clean.outputs[0].delay == 1.5


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("delay:", "dealy:", "line 9: outputs[1].dealy: unknown key. Did you mean `delay`?"),
        ("jawOpen", "jawOpne", "line 11: shapes.jawOpne: unknown shape. Did you mean `jawOpen`?"),
        ("vmc  #", "livelnk  #", "Did you mean `livelink`?"),
        ("1.5", "30", "line 9: outputs[1].delay: 30 is outside the range 0 to 10."),
        ("1.5", ".nan", "expected a number"),
        ("39540", "99999", "line 6: inputs[1].listen: expected HOST:PORT"),
        ("version: 1\n", "", "Add the line `version: 1`"),
        ("version: 1", "future: 1\nversion: 2", "newer relay"),
        ("name: みこ", "name: a\nname: b", "line 4: name: this key is already set on line 3"),
        ("    delay", "\tdelay", "Use spaces instead of tabs"),
        ("    listen", "    transport: tcp\n    listen", "line 6: inputs[1].transport: VMC only uses UDP"),
        ("    listen", "    allow: [phone]\n    listen", "expected an address or a network"),
        ("    delay", "    to: localhost:39540\n    delay", "relay's own input"),
        ("shapes:", "avatar: {vrm: gone.vrm}\nshapes:", "gone.vrm: cannot read the avatar"),
        (CLEAN, "", "is empty"),
        (CLEAN, "[" * 5000, "avatar.yaml"),
    ],
    ids=range(16),
)
def test_mistakes_are_named(path, capsys, old, new, expected):
    path.write_text(CLEAN.replace(old, new), "utf-8")
    assert main(["check", str(path)]) == 2
    error = capsys.readouterr().err
    assert expected in error and error.count("\n") == 1


def test_saving_keeps_comments_and_line_ends(path):
    source = CLEAN + "Neutral:\n  shapes:\n    cheekPuff: 0.5  # measured in May\n    jawLeft: 0.1\n# the end\n"
    path.write_bytes(source.replace("\n", "\r\n").encode("shift_jis"))
    neutral = NeutralSettings({"jawOpen": 0.1, "cheekPuff": 0.2}, (1.0, 2.0, 3.0))
    save_settings(path, {("neutral",): neutral, ("outputs", 0, "delay"): 2.0})
    saved = path.read_bytes().decode()
    assert saved.startswith(CLEAN.replace("1.5", "2.0").replace("\n", "\r\n"))
    assert "# measured in May" in saved and "# the end" in saved and load_profile(path).neutral.shapes["jawOpen"] == 0.1


def test_a_bad_change_leaves_the_file_alone(path):
    path.write_text(CLEAN, "utf-8")
    with pytest.raises(RelayError, match="outside the range"):
        save_settings(path, {("outputs", 0, "delay"): 99})
    assert path.read_text("utf-8") == CLEAN


@pytest.mark.parametrize(
    ("added", "expected"),
    [
        ("delay: 1", "delay: unknown key. It belongs under `outputs`."),
        ("vrm: a.vrm", "It belongs under `avatar`."),
        ("avatar: {smoothing: {}}", "It belongs at the top, unindented."),
        ("colour: red", "The keys here are version, name, inputs,"),
        (
            "hotkeys: [{keys: ctlr+1, target: Joy}]",
            "hotkeys[1].keys: `ctlr` is not a key that relay knows. Did you mean `ctrl`?",
        ),
        ("hotkeys: [{keys: ctrl+alt, target: Joy}]", "expected one key after"),
        ("hotkeys: [{keys: a+b, target: Joy}]", "expected one key after"),
        ("hotkeys: [{keys: f1}]", "`toggle` needs a `target`"),
        ("hotkeys: [{keys: f1, action: turn}]", "`turn` needs a `value`"),
    ],
    ids=range(9),
)
def test_a_misplaced_key_or_a_bad_hotkey_is_named(path, added, expected):
    path.write_text(f"{CLEAN}{added}\n", "utf-8")
    with pytest.raises(RelayError, match=re.escape(expected)):
        load_profile(path)


@pytest.mark.parametrize("spelling", ["Control + Alt + Numpad 1", "ｃｔｒｌ＋ａｌｔ＋ｎｕｍ１", "num1+option+CTRL"])
def test_hotkeys_as_people_spell_them(spelling):
    assert parse_chord(spelling) == ({"ctrl", "alt"}, "num1")


@pytest.mark.parametrize("quoted", ["'\"my avatar.vrm\"'", "“my avatar.vrm”", "\"'my avatar.vrm'\""])
def test_a_path_may_be_pasted_with_its_quotes(path, quoted):
    path.write_text(f"{CLEAN}avatar:\n  vrm: {quoted}\n", "utf-8")
    assert load_profile(path).avatar.vrm == path.with_name("my avatar.vrm")


@pytest.mark.parametrize(
    "source", [CLEAN, starter_profile("livelink", "vseeface") + "shapes:\n  # why\n  jawOpen: {gain: 2}\n"]
)
@pytest.mark.parametrize(
    "changes",
    [
        {("inputs", 0): None},
        {("inputs",): []},
        {("outputs", 0): None},
        {("shapes", "jawOpen"): None},
        {("shapes", "jawOpen", "gain"): None},
    ],
    ids=str,
)
def test_the_only_entry_can_be_removed_and_another_added(path, source, changes):
    path.write_text(source, "utf-8")
    ((section, *_),) = changes
    assert not getattr(save_settings(path, changes), section)
    again = save_settings(
        path, {("inputs", 0): {"protocol": "facecap"}, ("outputs", 0, "delay"): 1, ("shapes", "A", "gain"): 3}
    )
    assert (again.inputs[0].protocol, again.outputs[0].delay, again.shapes["A"].gain) == ("facecap", 1, 3)


def test_removing_an_entry_keeps_the_comment_on_what_follows(path):
    path.write_text(CLEAN.replace("outputs:", "\n# to Warudo\noutputs:"), "utf-8")
    save_settings(path, {("inputs", 0): None})
    assert "# to Warudo\noutputs:" in path.read_text("utf-8")


def test_adding_a_shape_twice_keeps_its_tuning(path):
    path.write_text(CLEAN, "utf-8")
    assert save_settings(path, {("shapes", "JawOpen"): {}}).shapes == {"jawOpen": ShapeSettings(gain=1.25)}


@pytest.mark.parametrize(
    "changes", [{("shapes", " "): {}}, {("name",): ""}, {("gaze", "participants", 0): {"name": ""}}]
)
def test_an_empty_name_is_not_saved(path, changes):
    path.write_text(CLEAN, "utf-8")
    with pytest.raises(RelayError, match="Type a name"):
        save_settings(path, changes)
