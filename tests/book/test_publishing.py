"""The steps of docs/publishing.md and the workflow's check of the tag, on a local remote."""

import re
import shutil
import subprocess

import pytest
import yaml

from eegdyn import __version__
from tools.notebooks import ROOT

pytestmark = pytest.mark.skipif(
    not (shutil.which("git") and shutil.which("bash")), reason="needs git and bash"
)
CHECK = ROOT / ".github" / "check-tag.sh"


def run(script, folder):
    return subprocess.run(["bash", "-ec", script], cwd=folder, capture_output=True, text=True)


@pytest.fixture
def author(tmp_path, monkeypatch):
    """A checkout whose address has just been set, beside an empty remote."""
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(tmp_path / "no-config"))
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.org")
    library = tmp_path / "author/lib/eegdyn"
    library.mkdir(parents=True)
    shutil.copy(ROOT / "lib/eegdyn/__init__.py", library)
    made = run(
        "git init -q --bare -b main ../remote; git init -q -b main; touch _config.yml;"
        "git add .; git commit -qm start; echo url > _config.yml",
        tmp_path / "author",
    )
    assert made.returncode == 0, made.stderr
    return tmp_path / "author"


def documented_steps(author):
    page = (ROOT / "docs/publishing.md").read_text(encoding="utf-8")
    steps = re.search(r"```bash\n(.*?)```", page, re.DOTALL)[1]
    return re.sub(r"https://\S+", (author.parent / "remote").as_posix(), steps)


def deploys(author):
    """Check out main without tags, as the workflow does, and run its check."""
    runner = author.parent / "runner"
    shutil.rmtree(runner, ignore_errors=True)
    assert run("git clone -q --no-tags remote runner", author.parent).returncode == 0
    return run(f"bash '{CHECK.as_posix()}'", runner).returncode == 0


def test_the_documented_steps_deploy_at_the_first_push_and_an_unreleased_change_does_not(author):
    assert run(documented_steps(author), author).returncode == 0
    assert run("git tag", author.parent / "remote").stdout.split() == [f"v{__version__}"]
    assert deploys(author)
    run("echo text > _config.yml; git commit -qam text; git push -q origin main", author)
    assert deploys(author)
    run("echo >> lib/eegdyn/__init__.py; git commit -qam code; git push -q origin main", author)
    assert not deploys(author)


def test_a_tag_that_was_not_pushed_stops_the_deployment(author):
    steps = re.sub(r"(git push.* main) v.*", r"\1", documented_steps(author))
    assert run(steps, author).returncode == 0
    assert not deploys(author)


def test_the_workflow_saves_the_recordings_before_it_tests_and_checks_the_tag_only_to_deploy():
    jobs = yaml.safe_load((ROOT / ".github/workflows/book.yml").read_text(encoding="utf-8"))["jobs"]
    build, deploy = (
        [step.get("run") or step["uses"].partition("@")[0] for step in jobs[name]["steps"]]
        for name in ("build", "deploy")
    )
    fetch = build.index(".venv/bin/eegdyn fetch")
    assert build[fetch + 1 : fetch + 3] == ["actions/cache/save", "make test"]
    assert not any("tag" in step for step in build)
    assert deploy[-2:] == ["bash .github/check-tag.sh", "actions/deploy-pages"]
