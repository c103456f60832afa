import json
import re
from pathlib import Path

from relay.dashboard.schema import describe
from relay.dashboard.server import PAGE
from relay.profile.schema import Profile
from relay.profile.starters import RENDERERS
from relay.repair.ledger import KINDS

WEB = Path(__file__).parents[2] / "web"
SOURCE = "".join(path.read_text("utf-8") for path in (WEB / "src").rglob("*.ts*"))


def japanese(*names):
    return {english: own for name in names for english, own in json.loads(name.read_text("utf-8")).items()}


def test_every_text_of_the_page_has_its_japanese_and_none_is_left_over():
    said = set(re.findall(r'\bsay\(\s*"([^"]+)"', SOURCE))
    assert said ^ set(japanese(WEB / "src/ja/page.json", WEB / "src/ja/labels.json")) == set()


def test_every_settings_description_has_its_japanese():
    english = map(json.loads, re.findall(r'"doc": (".*?[^\\]")', json.dumps(describe(Profile))))
    assert set(english) - set(japanese(PAGE / "ja.json")) == set()


def test_a_translation_uses_only_parts_that_there_are():
    for english, own in japanese(PAGE / "ja.json", *(WEB / "src/ja").iterdir()).items():
        assert max(map(int, re.findall(r"\{(\d)\}", own)), default=0) <= english.count("{}"), english


def test_every_kind_of_loss_has_words_and_a_colour():
    styles = (WEB / "src/styles/base.css").read_text("utf-8")
    for kind in KINDS:
        assert f"{kind}: {{" in (WEB / "src/live/kinds.ts").read_text("utf-8") and styles.count(f"--{kind}:") == 2


def test_every_renderer_has_its_steps():
    steps = re.findall(r'^  "?([\w-]+)"?: \[', (WEB / "src/setup/renderers.ts").read_text("utf-8"), re.MULTILINE)
    assert set(steps) == set(RENDERERS)
