"""What a user does on the app's page."""

import json
import shlex

import pytest
from support import command

expect = pytest.importorskip("playwright.sync_api").expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def start_from(page, shipped):
    page.get_by_text(shipped, exact=True).click()
    press(page, "Create")
    expect(page.locator("#chosen")).to_be_visible()


def choose(page, component):
    page.locator("#chosen").select_option(component)
    expect(page.locator(f"[id^='field-{component}']").first).to_be_attached()


def field(page, name):
    return page.locator(f"[id='field-{name}']")


def saved(page, action):
    with page.expect_response("**/api/edit") as answer:
        action()
    assert answer.value.ok, answer.value.text()
    answer.value.finished()
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")


def enter(page, name, text):
    field(page, name).fill(text)
    saved(page, lambda: field(page, name).press("Enter"))


def drag(page, source, target=None, by=(0, 0)):
    def middle(locator):
        box = locator.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    page.mouse.move(*middle(source))
    page.mouse.down()
    x, y = middle(target or source)
    page.mouse.move(x + by[0], y + by[1], steps=4)
    saved(page, page.mouse.up)


def bring(page, label, name, content):
    content = content.encode() if isinstance(content, str) else content
    page.get_by_label(label, exact=True).set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def run(page):
    press(page, "Run")
    press(page, "Start")
    expect(page.get_by_role("link", name="Open the report")).to_be_visible()


def by_its_command(page, app, file):
    """What the app wrote, and what the command that it shows writes."""
    words = shlex.split(page.locator(".command pre").first.text_content())
    done = command(*words[1:], cwd=app.folder)
    assert done.returncode == 0, done.stderr
    folders = app.folder / "runs" / words[-1].removeprefix("results/"), app.folder / words[-1]
    return [json.loads((folder / file).read_text()) for folder in folders]


def plotted(page, number=0):
    expect(page.locator(".plot .trace").first).to_be_attached()
    return page.locator(".plot").nth(number).evaluate("plot => plot.data.map(({name, y}) => ({name, y}))")


def report_of(page):
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Open the report").click()
    return opened.value.locator("body")
