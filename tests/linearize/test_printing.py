import cellwright
from cellwright.linearize import Model, Table, all_different, ceil, implies, maximum


def small():
    model = Model("small")
    x, n = model.continuous("x", "ab", high=6), model.integer("lot_size", high=2)
    z = model.binary("z")
    model.add("apart", {"ab": (x["a"] + 2 <= x["b"]) | (x["a"] >= 5)})
    model.add("50% rule", implies(z, [abs(x["a"] - 1) <= 3, all_different(n, z)]))
    model.maximize(gain=2.5e-7 * z * (x["a"] + 1) - maximum(x), trips=ceil(n / 2) + Table([0, 4, 0])[n])
    return model


def test_a_small_model_prints_in_full():
    assert str(small()).splitlines() == [
        "small",
        "maximize",
        "  gain: 2.5e-07 * z * (x[a] + 1) - maximum(x[a], x[b])",
        "  trips: ceil(0.5 * lot_size) + 4 * [lot_size == 1]",
        "subject to",
        "  apart[ab]: x[a] + 2 <= x[b] or x[a] >= 5",
        "  50% rule: z implies (abs(x[a] - 1) <= 3 and all_different(lot_size, z))",
        "variables",
        "  x: 2 continuous, in [0, 6]",
        "  lot_size: integer, in [0, 2]",
        "  z: binary",
    ]


def test_latex_escapes_names():
    latex = small()._repr_latex_()
    assert r"\text{50}\%\text{ rule} & z \;\Rightarrow\; (\left|{x}_{\text{a}} - 1\right| \le 3" in latex
    assert r"\text{lot}\_\text{size}" in latex
    assert r"2.5 \cdot 10^{-7}" in latex
    assert latex.count("{") == latex.count("}")


def test_a_large_model_is_abridged():
    model = cellwright.formulate("small-dynamic-layout", formulation="paper")
    text = str(model)
    assert all(family in text for family, members in model.families.items() if members)
    assert len(text.splitlines()) < 8 * len(model.families) + 40
    assert "more" in text
