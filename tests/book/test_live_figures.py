"""Every live figure of the built book: its numbers, its controls and its looks."""

import json
import re
from functools import cache, partial
from itertools import product
from typing import NamedTuple
from unittest.mock import patch

import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.optimize import brentq, minimize
from scipy.signal import lfilter
from scipy.stats import false_discovery_control
from sklearn.linear_model import Lasso

from benchmarks.common import chapter
from glasso_lib import (
    Bilevel,
    Fold,
    HoldOutLikelihood,
    gradient_descent,
    jvp,
    kl_divergence,
    scalar_jacobian,
    solve,
    vjp,
)
from glasso_lib.display.scripts import FOLDER
from glasso_lib.inference import debiasing
from glasso_lib.problem import gradient_step, soft_threshold
from tools.notebooks import chapters

pytestmark = pytest.mark.browser

CONTROLS = "input, [tabindex='0']"
ARROWS = ["ArrowRight", "ArrowUp"]


class Stored(NamedTuple):
    chapter: str
    position: int
    name: str
    data: dict


def stored_figures():
    call = r'data-figure="([\w-]+)".*parentElement, (.*)\);\n'
    for path in chapters():
        pages = [
            output.get("data", {}).get("text/html", "")
            for cell in nbformat.read(path, as_version=4).cells
            for output in cell.get("outputs", [])
        ]
        calls = filter(None, (re.search(call, page, re.S) for page in pages))
        for position, found in enumerate(calls):
            yield Stored(path.stem, position, found[1], json.loads(found[2]))


FIGURES = list(stored_figures())


def fit(S, penalty):
    return solve(S, penalty, tol=1e-12)


def outer(S, S_test, penalty):
    """Return the solution, the hold-out loss and its gradient in Λ."""
    solution, C = fit(S, penalty), HoldOutLikelihood(S_test)
    Theta = solution.precision
    return Theta, C.value(Theta), vjp(solution, C.gradient(Theta), tol=1e-11)


# What each figure should compute, from its data and its state.


def tuning(S, S_test, lam, **_):
    Theta, value, G = outer(S, S_test, lam)
    return {"Theta": Theta, "value": value, "slope": lam * G.sum()}


def estimate(S, moving, start, price, **_):
    return {"Theta": fit(S, np.where(moving, price, start)).precision}


def lasso(A, centre, lam):
    root = np.linalg.cholesky(A).T
    model = Lasso(lam / 2, fit_intercept=False, tol=1e-14, max_iter=100_000)
    return model.fit(root, root @ centre).coef_


def ball(A, centre):
    def ridge(lam):
        return np.linalg.solve(A + lam * np.eye(2), A @ centre)

    def within_budget(path, order):
        if np.linalg.norm(centre, order) <= 1:
            return centre
        return path(brentq(lambda lam: np.linalg.norm(path(lam), order) - 1, 1e-9, 99))

    diamond = within_budget(lambda lam: lasso(A, centre, lam), 1)
    return {"diamond": diamond, "disc": within_budget(ridge, 2)}


def bowls(variances, lam, **_):
    S = np.diag(variances)
    moved = fit(S, lam).precision - fit(S, 0).precision
    predicted = lam * scalar_jacobian(fit(S, 0))
    return {"moved": moved.diagonal(), "predicted": predicted.diagonal()}


def fan(sum, **_):
    return {"point": soft_threshold(sum, 1), "slope": np.clip(sum, -1, 1)}


def threshold(z, t):
    return {"best": soft_threshold(z, t)}


def proximal_step(A, centre, lam, x, gamma):
    z = x - gamma * A @ (x - centre)
    after = soft_threshold(z, gamma * lam)
    return {"z": z, "next": after, "solution": lasso(A, centre, lam)}


def dual_box(sample, lam):
    solution = fit([sample[::-1], sample], lam)
    return {"Theta": solution.precision, "W": solution.covariance}


def implicit_curve(x, **_):
    # Along the curve λ is a function of x, even at a fold.
    before, lam, after = (t - t**3 for t in (x - 1e-6, x, x + 1e-6))
    return {"lam": lam, "slope": 2e-6 / (after - before)}


def valley(force, flat, angle):
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])

    def tilted(x):
        return [flat, 1] @ (axes @ x) ** 2 / 2 + force @ x

    return {"move": minimize(tilted, [0, 0], jac="3-point", tol=1e-9).x}


def entries(S, lam, gamma):
    return {"Z": gradient_step(fit(S, lam).precision, S, gamma)}


def regions(S, first, diagonal, point, **_):
    solution = fit(S, np.where(np.eye(len(S)), diagonal, np.where(first, *point)))
    slope = np.vdot(np.sign(solution.precision), jvp(solution, 1.0 * first))
    return {"Theta": solution.precision, "slope": slope}


def tangents(S, lam, **_):
    return {"J": scalar_jacobian(fit(S, lam))}


def modes(S, S_test, lam, **_):
    solution = fit(S, lam)
    (a, b), (c, d) = vjp(solution, S_test - solution.covariance)
    return {"forward": [a, b + c, d], "reverse": [a, b + c, d]}


def sweep(S, S_test, lam, columns, **_):
    """Each column minimises ⟨U, Θ U Θ⟩ over its entries off the support."""
    solution, p = fit(S, lam), len(S)
    Theta, M = solution.precision, solution.support
    U, Y = M * (S_test - solution.covariance), np.zeros((p, p))
    for step in range(int(np.ceil(columns))):
        j, new = step % p, U.copy()
        for _ in range(200):
            for i in np.flatnonzero(~M[j]):
                curvature = Theta[i, i] * Theta[j, j]
                new[i, j] = new[j, i] = (
                    new[i, j] - Theta[i] @ new @ Theta[j] / curvature
                )
        first_half, second_half = np.clip(2 * (columns - step) - np.arange(2), 0, 1)
        Y[:, j] += first_half * (Theta @ new @ Theta[j] - Y[:, j])
        U += second_half * (new - U)
    return {"U": U, "Y": Y}


def compute_p_values(X):
    R, count = np.corrcoef(X.T), len(X) - 1
    # The browser solves to convergence, so the reference pilot must too.
    with patch.object(debiasing, "PILOT_TOL", 1e-12):
        estimates = debiasing.estimate_edges(R, np.full(R.shape, count), count)
    return estimates.compute_p_values()[np.tril_indices(len(R), -1)]


def discoveries(X, rows, level, **_):
    p_values = compute_p_values(X[: int(rows + 0.5)])
    return {"p_values": p_values, "found": false_discovery_control(p_values) <= level}


def rough_rows(X, sizes, tails, autocorrelation, **_):
    scaled = X * np.exp(tails * sizes)[:, None]
    rows = lfilter([1], [1, -autocorrelation], scaled, axis=0)
    slope = np.vdot(rows[1:], rows[:-1]) / np.vdot(rows[:-1], rows[:-1])
    filtered = rows[1:] - slope * rows[:-1]
    whitened = filtered / np.linalg.norm(filtered, axis=1, keepdims=True)
    return {"raw": compute_p_values(rows), "whitened": compute_p_values(whitened)}


def descent(S, S_test, start, step, steps, **_):
    L = Bilevel(Fold(S, HoldOutLikelihood(S_test)), tol=1e-12)
    history = gradient_descent(L, start, float(step), int(steps))
    return {"alphas": history.alphas, "values": history.values}


def prices(S, S_test, lam, chosen, real, fake, **_):
    Lambda, (i, j) = np.full(S.shape, lam), chosen.T
    Lambda[i, j] = Lambda[j, i] = real, fake
    Theta, value, G = outer(S, S_test, Lambda)
    return {"Theta": Theta, "value": value, "slopes": G[i, j] + G[j, i]}


def overfit(S, S_test, S_third, truth, lam, rho, step, **_):
    Lambda = lam * (1 - np.eye(len(S)))
    for share in [*[1] * int(step), step % 1]:
        Lambda = Lambda * np.exp(-share * rho * Lambda * outer(S, S_test, Lambda)[2])
    Theta = fit(S, Lambda).precision
    judges = map(HoldOutLikelihood, (S_test, S_third))
    claims = [(C.value(Theta) - C.value(truth)) / 2 for C in judges]
    return {"risks": [kl_divergence(truth, Theta), *claims]}


def family(S, S_test, shape, alpha, **_):
    Lambda = np.exp(alpha[0] + alpha[1] * shape) * (1 - np.eye(len(S)))
    Theta, value, G = outer(S, S_test, Lambda)
    gradient = [np.sum(G * Lambda), np.sum(G * Lambda * shape)]
    return {"Theta": Theta, "value": value, "gradient": gradient}


def hidden_cause(Sigma, loadings, lam, mu, strength, **_):
    C = Sigma + strength**2 * np.outer(loadings, loadings)
    S = C / np.sqrt(np.outer(C.diagonal(), C.diagonal()))
    split = hidden_causes()["split"](S, lam, mu, tol=1e-11)
    plain = solve(S, lam, False, tol=1e-12).precision
    return {"plain": plain, "sparse": split.Theta, "rank": split.B.shape[1]}


hidden_causes = cache(partial(chapter, "18_extensions"))

REFERENCES = {
    function.__name__.replace("_", "-"): function
    for function in [
        *[tuning, estimate, ball, bowls, fan, threshold, proximal_step, dual_box],
        *[implicit_curve, valley, entries, regions, tangents, modes, sweep],
        *[descent, prices, overfit, family, discoveries, rough_rows, hidden_cause],
    ]
}


def read(root):
    """Return the figure's state, its numbers, and the drawing."""
    return root.evaluate("""({ liveFigure: { state, values, panels } }) =>
        [state, values, panels.innerHTML]""")


def check(root, figure):
    state, values, drawing = read(root)
    arguments = {key: np.array(value) for key, value in (figure.data | state).items()}
    for key, expected in REFERENCES[figure.name](**arguments).items():
        np.testing.assert_allclose(values[key], expected, rtol=1e-6, atol=1e-7)
        if key in ("Theta", "diamond"):
            assert np.array_equal(np.equal(values[key], 0), expected == 0)
    assert not re.search("NaN|undefined|Infinity", drawing + values["text"])
    assert root.locator(".live-readout").inner_text() == values["text"]


def middle(control):
    control.evaluate(
        "node => node.scrollIntoView({block: 'center', behavior: 'instant'})"
    )
    box = control.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@pytest.fixture(params=FIGURES, ids=lambda item: f"{item.chapter[:2]}-{item.name}")
def figure(request):
    return request.param


@pytest.fixture
def visit(browser, site_url, figure):
    """Return a function that opens the figure's page and returns the figure's root."""
    pages, errors = [], []

    def visit(width=1280, **options):
        page = browser.new_page(viewport={"width": width, "height": 900}, **options)
        pages.append(page)
        page.on("pageerror", lambda error: errors.append(str(error)))
        # Typesetting is slow, and would shift the page under the pointer.
        page.route("**/mathjax/**", lambda route: route.abort())
        page.goto(f"{site_url}chapters/{figure.chapter}.html")
        return page.locator(".live-figure").nth(figure.position)

    yield visit
    addresses = [page.url for page in pages]
    for page in pages:
        page.close()
    assert errors == []
    # The theme turns the page on the arrow keys.
    assert all(figure.chapter in address for address in addresses)


def test_every_script_is_in_the_book_and_has_a_reference():
    scripts = {path.stem for path in FOLDER.glob("figures/*.js")}
    assert scripts == set(REFERENCES) == {figure.name for figure in FIGURES}


def test_on_a_desktop_its_looks_its_keys_its_mouse_and_its_numbers(visit, figure):
    root, rng = visit(), np.random.default_rng(0)
    controls, mouse = root.locator(CONTROLS).all(), root.page.mouse
    assert controls
    check(root, figure)
    check_themes_and_poster(root)
    for control in controls:
        assert control.get_attribute("aria-label")
        frames = [read(root)]
        for keys in (ARROWS, [f"Shift+{key}" for key in ARROWS]):
            for key in keys:
                control.press(key)
            frames.append(read(root))
            check(root, figure)
        # A tenth of a step gives a new state: there are no frames drawn in advance.
        assert frames[0][0] != frames[1][0] != frames[2][0]

    for control in controls:
        drawings = {read(root)[2]}
        x, y = middle(control)
        mouse.move(x, y)
        mouse.down()
        # Nearby, and then to the four extremes.
        far = [(-400, -400), (400, -400), (400, 400), (-400, 400)]
        for right, down in [*rng.uniform(-90, 90, (6, 2)), *far, (13, 7)]:
            mouse.move(x + right, y + down)
            drawings.add(read(root)[2])
            check(root, figure)
        mouse.up()
        assert len(drawings) > 6


def test_a_finger_moves_it_on_a_phone_and_does_not_scroll(visit, figure):
    root = visit(width=360, has_touch=True, is_mobile=True)
    page = root.page
    screen = page.context.new_cdp_session(page)
    for control in root.locator(CONTROLS).all():
        x, y = middle(control)
        before, scrolled = read(root), page.evaluate("scrollY")
        rise = 0 if control.get_attribute("type") else 6
        for k, kind in enumerate(["touchStart", *["touchMove"] * 5, "touchEnd"]):
            points = [{"x": x - 6 * k, "y": y + rise * k}] * (kind != "touchEnd")
            screen.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points}
            )
        assert read(root)[0] != before[0]
        assert page.evaluate("scrollY") == scrolled
        check(root, figure)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def check_themes_and_poster(root):
    poster, label = root.locator("img"), root.locator("svg > text, svg g > text").first
    expect(poster).to_be_hidden()
    for theme in ("light", "dark"):
        root.page.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
        ink = label.evaluate("node => getComputedStyle(node).fill")
        assert (min(map(int, re.findall(r"\d+", ink))) > 150) == (theme == "dark"), ink

    root.page.emulate_media(media="print")
    expect(root.locator(".live-stage")).to_be_hidden()
    expect(poster).to_be_visible()
    assert poster.evaluate("image => image.naturalWidth >= 2 * image.width")
    root.page.emulate_media(media="screen")


def only(name):
    return pytest.mark.parametrize("figure", [f for f in FIGURES if f.name == name])


def hidden_shapes(root, selector):
    """Return how many such shapes there are, and how many leave their panel's frame."""
    return root.locator(selector).evaluate_all("""shapes => [shapes.length,
        shapes.filter((shape) => {
            const [a, b] = [shape.getBBox(), shape.ownerSVGElement.viewBox.baseVal];
            return a.x < b.x || a.x + a.width > b.x + b.width
                || a.y < b.y || a.y + a.height > b.y + b.height;
        }).length]""")


@only("prices")
def test_of_two_close_rings_the_one_under_the_pointer_moves(visit, figure):
    root = visit()
    root.evaluate("root => root.liveFigure.set({ real: 0 })")
    rings, mouse = root.locator(".live-handle"), root.page.mouse
    x, y = middle(rings.first)
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + 100, y)
    state = read(root)[0]
    assert state["real"] > 0.2 and state["fake"] == figure.data["fake"]
    look = "all => all.map((ring) => getComputedStyle(ring, '::after').borderColor)"
    assert len(set(rings.evaluate_all(look))) == 2


@only("descent")
def test_no_iterate_is_lost_at_a_long_step(visit, figure):
    root = visit()
    root.evaluate("root => root.liveFigure.set({ step: 2, start: 2 })")
    assert min(read(root)[1]["alphas"]) < figure.data["limits"][0]
    assert hidden_shapes(root, "path.orange") == [2 * 13 + 2, 0]


@only("family")
def test_in_a_corner_the_arrow_shows_or_the_text_says_why_not(visit, figure):
    root = visit()
    for corner in product(figure.data["x"], figure.data["y"]):
        root.evaluate("(root, alpha) => root.liveFigure.set({ alpha })", list(corner))
        flat = "no slope" in read(root)[1]["text"]
        assert hidden_shapes(root, "path.orange") == [0 if flat else 2, 0]
