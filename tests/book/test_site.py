"""Every page of the built book, in a real browser."""

import functools
import io
import re
from dataclasses import dataclass, field
from urllib.parse import unquote, urldefrag, urlparse

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from playwright.sync_api import Page, expect

from tools.notebooks import ROOT, chapters, tags

pytestmark = pytest.mark.browser

PAGES = [
    path.relative_to(ROOT).with_suffix(".html").as_posix()
    for path in chapters()
    + [*ROOT.glob("chapters/*.md"), *sorted(ROOT.glob("docs/*.md"))]
]
PHONE = {"width": 360, "height": 740}
DESKTOP = {"width": 1280, "height": 900}


@dataclass
class Visit:
    name: str
    page: Page
    errors: list = field(default_factory=list)
    foreign: list = field(default_factory=list)
    fetched: set = field(default_factory=set)


def load(browser, site_url, name, body=None):
    """Open a page with its folds open. ``body`` is HTML to add to its article."""
    page = browser.new_page(viewport=DESKTOP)
    visit = Visit(name, page)

    def route(route):
        url = route.request.url
        if not url.startswith(site_url):
            visit.foreign.append(url)
            route.abort()
        elif body and url == site_url + name:
            html = route.fetch().text().replace("</article>", f"{body}</article>", 1)
            route.fulfill(body=html, content_type="text/html; charset=utf-8")
        else:
            visit.fetched.add(unquote(urlparse(url).path[1:]))
            route.continue_()

    def log(message):
        # The browser asks for an icon by itself, whether or not the page names one.
        if message.type == "error" and "favicon.ico" not in message.location["url"]:
            visit.errors.append(f"{message.text} {message.location['url']}")

    page.route("**/*", route)
    page.on("pageerror", lambda error: visit.errors.append(str(error)))
    page.on("console", log)
    page.goto(site_url + name)
    page.evaluate("""async () => {
        await window.MathJax?.startup?.promise;
        for (const fold of document.querySelectorAll("article details"))
            fold.open = true;
        for (const fold of document.querySelectorAll("article .toggle-hidden"))
            fold.classList.remove("toggle-hidden");
        await document.fonts.ready;
    }""")
    return visit


@pytest.fixture(scope="module", params=PAGES)
def visit(request, browser, site_url):
    visit = load(browser, site_url, request.param)
    yield visit
    visit.page.close()


def bad_formulas(page):
    """Return TeX errors, unknown macros, and mathematics or MyST left as text."""
    return page.evaluate(r"""() => {
        const found = [...document.querySelectorAll(`mjx-merror,
            mjx-assistive-mml mtext[mathcolor=red], .math:not(:has(mjx-container))`)]
            .map((node) => node.textContent);
        const prose = document.querySelector("article").cloneNode(true);
        prose.querySelectorAll("pre, code, script, style, .math")
            .forEach((node) => node.remove());
        const leftover = /.*(\$|\\[a-zA-Z]{2}|:::).*/g;
        return found.concat(prose.textContent.match(leftover) ?? []);
    }""")


def bad_images(page):
    return page.evaluate("""() => [...document.querySelectorAll("article img")]
        .filter((img) => !img.naturalWidth || !img.alt || /_images/.test(img.alt))
        .map((img) => img.src.slice(0, 100))""")


@functools.cache
def anchors(path):
    soup = BeautifulSoup(path.read_text("utf-8"), "html.parser")
    return {node["id"] for node in soup.find_all(id=True)}


def bad_links(page, site, site_url):
    broken = []
    for link in set(
        page.locator("a[href]").evaluate_all("all => all.map(a => a.href)")
    ):
        if link.startswith(site_url):
            url, anchor = urldefrag(link)
            path = site / unquote(urlparse(url).path[1:])
            if not path.is_file() or (anchor and unquote(anchor) not in anchors(path)):
                broken.append(link)
    return broken


def too_wide(page):
    """Return what widens the page on a phone, or leaves it with no box to scroll in."""
    page.set_viewport_size(PHONE)
    found = page.evaluate("""() => {
        const root = document.documentElement;
        const article = document.querySelector("article");
        const scrolls = (node) => node !== article && (
            /auto|scroll/.test(getComputedStyle(node).overflowX)
            || scrolls(node.parentElement));
        const boxes = article.querySelectorAll("p, pre, img, table, code, mjx-math");
        const found = [...boxes]
            .filter((node) => node.getBoundingClientRect().right > root.clientWidth + 1)
            .filter((node) => !scrolls(node.parentElement))
            .map((node) => node.parentElement.textContent.slice(0, 100));
        return root.scrollWidth > root.clientWidth ? ["the page", ...found] : found;
    }""")
    page.set_viewport_size(DESKTOP)
    return found


def stored_cells(visit):
    path = (ROOT / visit.name).with_suffix(".ipynb")
    return nbformat.read(path, as_version=4).cells if path.is_file() else []


def test_formulas_render(visit):
    assert bad_formulas(visit.page) == []


def test_no_line_can_start_with_the_punctuation_of_a_formula(visit):
    after = visit.page.locator("article span.math").evaluate_all(
        "all => all.map(formula => formula.nextSibling?.data ?? '')"
    )
    assert [text for text in after if text.startswith((".", ",", ":"))] == []


def test_no_script_error_or_missing_file(visit):
    assert visit.errors == []


def test_no_request_to_another_host(visit):
    assert visit.foreign == []


def test_images_load_and_have_alt_text(visit):
    assert bad_images(visit.page) == []


def test_internal_links_lead_somewhere(visit, site, site_url):
    assert bad_links(visit.page, site, site_url) == []


def test_fits_a_phone(visit):
    assert too_wide(visit.page) == []


def test_weighs_under_2_mb_without_mathjax(visit, site):
    files = [site / name for name in visit.fetched if "/mathjax/" not in name]
    assert site / visit.name in files
    assert sum(path.stat().st_size for path in files if path.is_file()) < 2_000_000


def test_every_slider_changes_its_picture_by_keyboard(visit):
    stored = sum(
        "<Slider over" in str(cell.get("outputs")) for cell in stored_cells(visit)
    )
    sliders = visit.page.locator(".glasso-slider").all()
    assert len(sliders) >= stored
    for slider in sliders:
        control, picture = slider.get_by_role("slider"), slider.locator("img")
        control.press("Home")
        pictures = {picture.get_attribute("src")}
        for position in range(1, int(control.get_attribute("max")) + 1):
            visit.page.keyboard.press("ArrowRight")
            assert control.input_value() == str(position)
            pictures.add(picture.get_attribute("src"))
        assert len(pictures) > 1
        assert picture.evaluate(
            "image => image.decode().then(() => image.naturalWidth)"
        )
        assert control.get_attribute("aria-valuetext") in slider.inner_text()
    # The theme turns the page on the same keys.
    assert visit.page.url.endswith(visit.name)


def test_captions_and_solution_folds_show(visit):
    code = [cell for cell in stored_cells(visit) if cell.cell_type == "code"]
    captions = sum("figure" in cell.metadata.get("mystnb", {}) for cell in code)
    solutions = sum("solution" in tags(cell) for cell in code)
    assert visit.page.locator(".cell_output figcaption").count() == captions
    assert visit.page.locator("summary", has_text="Show solution").count() == solutions


def equations_on_a_phone(page):
    """Say of each displayed equation whether it overflows, and whether it says so."""
    page.set_viewport_size(PHONE)
    found = page.evaluate("""async () => {
        for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
        return [...document.querySelectorAll("div.math mjx-container")].map((box) => [
            box.scrollWidth > box.clientWidth + 1,
            /scroll/.test(getComputedStyle(box.parentElement, "::after").content),
        ]);
    }""")
    page.set_viewport_size(DESKTOP)
    return found


@pytest.fixture(scope="module")
def overflowing():
    """Collects the equations page by page, and judges the whole book at the end."""
    yield (pages := [])
    if len(pages) == len(PAGES):
        assert np.concatenate(pages).mean() < 0.1


def test_under_a_tenth_of_the_equations_overflow_a_phone_and_say_so(visit, overflowing):
    found = equations_on_a_phone(visit.page)
    overflowing.append([overflows for overflows, _ in found])
    assert [says_so for _, says_so in found] == overflowing[-1]


def test_on_a_phone_nothing_is_cut_without_a_cue_or_shrunk_beyond_reading(visit):
    visit.page.set_viewport_size(PHONE)
    faults = visit.page.evaluate("""async () => {
        for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
        const all = (selector) => [...document.querySelectorAll(`article ${selector}`)];
        const cue = (box) => getComputedStyle(box.parentElement, "::after").content;
        const cut = all(":is(.cell_output, .cell_output *, .math, div:has(> table))")
            .filter((box) => box.scrollWidth > box.clientWidth + 2 && box.clientWidth)
            .filter((box) => /auto|scroll/.test(getComputedStyle(box).overflowX))
            .filter((box) => !/scroll/.test(cue(box)));
        const tiny = all("img")
            .filter((image) => image.width && image.width < 0.21 * image.naturalWidth);
        const bare = all(":is(ul, ol):has(> li > p)")
            .filter((list) => parseFloat(getComputedStyle(list).paddingLeft) < 15);
        const idle = all("span.scrolls > .math").filter((box) => box.clientWidth < 200);
        return [...cut, ...tiny, ...bare, ...idle]
            .map((node) => node.outerHTML.slice(0, 200));
    }""")
    visit.page.set_viewport_size(DESKTOP)
    assert faults == []


def test_on_a_desktop_no_inline_formula_asks_to_be_scrolled(visit):
    expect(visit.page.locator("span.scrolls")).to_have_count(0)


def test_a_wide_equation_says_that_it_scrolls_and_does(browser, site_url):
    wide = rf'<div class="math">\[{"x + " * 20} y\]</div>'
    page = load(browser, site_url, PAGES[1], wide).page
    assert equations_on_a_phone(page)[-1] == [True, True]
    page.set_viewport_size(PHONE)
    box = page.locator("div.math mjx-container").last
    expect(box).to_have_class(re.compile("more-right"))
    box.hover()
    page.mouse.wheel(2000, 0)
    expect(box).to_have_class(re.compile("^(?!.*more-right).*more-left"))
    page.close()


def test_pictures_are_sharp_and_take_the_colour_of_a_dark_page(visit):
    page = visit.page
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    for picture in page.locator(".cell_output img:visible").all():
        if picture.evaluate(
            "image => !!image.closest('#fig-patches')"
        ):  # a photograph is no negative
            expect(picture).to_have_css("filter", "none")
            continue
        assert picture.evaluate("image => image.naturalWidth >= 1.95 * image.width")
        pixels = Image.open(io.BytesIO(picture.screenshot())).convert("L")
        assert np.median(pixels) < 100
    page.evaluate("document.documentElement.dataset.theme = 'light'")


def test_the_checks_see_a_spoilt_page(browser, site, site_url):
    name = next(
        name for name in PAGES if "mathjax/" in (site / name).read_text("utf-8")
    )
    spoilt = r"""
        <span class="math">\(\frac{1}\)</span> <span class="math">\(\nomacro\)</span>
        <p>$x$</p> <img src="absent.png" alt="absent"> <a href="#absent">absent</a>
        <p style="width: 900px">wide</p> <script>absent()</script>
    """
    # The test's own server under another name stands for another host.
    spoilt += f'<script src="{site_url.replace("127.0.0.1", "localhost")}"></script>'
    visit = load(browser, site_url, name, spoilt)
    assert len(bad_formulas(visit.page)) == 3
    assert len(bad_images(visit.page)) == 1
    assert len(bad_links(visit.page, site, site_url)) == 1
    assert too_wide(visit.page)
    assert any("absent is not defined" in error for error in visit.errors)
    assert len(visit.foreign) == 1
    visit.page.close()


def test_the_words_of_a_solutions_title_open_that_solution(browser, site_url):
    page = browser.new_page(viewport=DESKTOP)
    page.goto(f"{site_url}chapters/11_generalisation.html")
    solutions = page.locator(".solution.toggle")
    assert (
        solutions.count() > 1 and not solutions.locator(".admonition-title a").count()
    )
    for k, solution in enumerate(solutions.all()):
        solution.locator(".admonition-title").click(position={"x": 190, "y": 15})
        expect(solution).not_to_have_class(re.compile("toggle-hidden"))
        assert (
            page.locator(".solution.toggle-hidden").count() == solutions.count() - k - 1
        )
    page.close()


def test_names_lead_to_their_entries_and_entries_to_their_chapters(site):
    def links(page, within):
        soup = BeautifulSoup((site / page).read_text("utf-8"), "html.parser")
        return {link["href"] for link in soup.select(f"{within} a")}

    def entry(name):
        return links("docs/api.html", f'dt[id="glasso_lib.{name}"] + dd')

    assert "../docs/api.html#glasso_lib.vjp" in links(PAGES[8], "article p")
    assert "../chapters/08_hypergradients.html" in entry("vjp")
    assert "../chapters/04_smooth.html" in entry("derivatives.smooth.ridge_jacobian")
    assert "#glasso_lib.TunedGraphicalLasso.edge_table" in entry(
        "TunedGraphicalLasso.significant_edges"
    )
    assert "glasso_lib.TunedGraphicalLasso.mahalanobis" in anchors(
        site / "docs/api.html"
    )
    # This chapter has a `fit` and a `derivative` of its own.
    assert not any("fit" in link for link in links(PAGES[15], "article p"))


@pytest.mark.parametrize(
    ("words", "section"),
    [
        ("missing values", "gaps"),
        ("imputation", "gaps"),
        ("excel", "files"),
        ("csv", "files"),
    ],
)
def test_the_index_page_leads_on_and_the_search_finds_the_section(
    browser, site_url, words, section
):
    page = browser.new_page(viewport=DESKTOP)
    page.goto(site_url)
    page.wait_for_url("**/chapters/00_welcome.html")
    page.locator(".search-button-field:visible").first.click()
    field = page.locator("form.bd-search:visible")
    icon, box = field.locator("i"), field.locator("input[type=search]")
    start = box.evaluate("box => parseFloat(getComputedStyle(box).paddingLeft)")
    right = icon.bounding_box()["x"] + icon.bounding_box()["width"]
    assert right <= box.bounding_box()["x"] + start
    page.keyboard.type(f"{words}\n")
    first = page.locator("ul.search li a").first
    expect(first).to_have_attribute(
        "href", re.compile(f"limits.html#{section}$"), timeout=30_000
    )
    page.close()
