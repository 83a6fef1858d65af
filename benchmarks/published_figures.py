"""The figures that the five papers print. None stands for an exact solver that found no design."""

# Table 3, by size: the GA's mean and best, and Lingo's design and bound. Its first row names no size, and is left out.
GOLMOHAMMADI2014 = {
    "4 x 6": (28641, 28641, 28641, 28641),
    "5 x 8": (85637, 84180, 84253, 1117),
    "6 x 9": (120903, 116046, 121203, 0),
    "7 x 11": (224095, 215470, 248907, 0),
    "8 x 13": (497882, 456124, 706036, 0),
    "10 x 12": (706813, 664902, 771098, 0),
}

# Table 6, by size: the means of GA, KA, RDA and H-RDKGA, and the exact solver's design.
GOLMOHAMMADI2019 = {
    "4 x 6": (24283, 24428, 24451, 24283, 24283),
    "5 x 8": (28641, 28812, 28840, 28927, 28641),
    "6 x 9": (85637, 84684, 84768, 85021, 84180),
    "7 x 11": (120903, 121902, 121545, 120236, 119046),
    "8 x 13": (224095, 225246, 224466, 221096, 218907),
    "12 x 12": (497882, 495212, 486365, 480862, 476036),
    "12 x 18": (706813, 722763, 702399, 687814, None),
    "13 x 20": (972491, 991110, 963186, 943185, None),
    "15 x 21": (120265, 124907, 121389, 118868, None),
}
# Table 1.
GOLMOHAMMADI2019_TUNED = {
    "ga": {"population": 200, "generations": 500, "mutation": 0.15, "crossover": 0.8},
    "ka": {"population": 100, "generations": 300, "lucky": 0.1, "middle": 0.6, "swirls": 10},
    "rda": {"population": 150, "generations": 700, "males": 25, "alpha": 0.6, "beta": 0.7, "gamma": 0.8},
    "hrdkga": {"population": 150, "generations": 500, "males": 30, "swirls": 15},
}
# Tables 4 and 5: the machines of each cell.
GOLMOHAMMADI2019_CELLS = {
    "without reliability": ((1, 2, 4, 7, 9), (3, 5, 6, 10, 11), (8, 12)),
    "with reliability": ((5, 6, 8, 10, 12), (1, 7), (2, 3, 4, 9, 11)),
}

# Section 4: the cost of the design that its goal programme chooses.
RABBANI2014_EXAMPLE = 390

# Table 3, which gives the inertia as 1 or 2.
RABBANI2017_TUNED = {
    "ga": {"population": 200, "crossover": 0.6, "mutation": 0.5},
    "dpso": {"population": 250, "cognitive": 2, "social": 3, "inertia": (1, 2)},
}
# Table 6.
RABBANI2017_COSTS = {
    "machines": 14150,
    "operating": 25450,
    "handling": 1025,
    "holding": 3710,
    "backorders": 0,
    "outsourcing": 4690,
    "setups": 690,
    "imbalance": 120,
    "total": 49835,
}
# Table 11, by test problem: GA, DPSO and GAMS.
RABBANI2017 = {
    "problem 1": (15510, 15602, 14150),
    "problem 2": (52690, 52684, 49715),
    "problem 3": (101148, 101213, 95423),
    "problem 4": (112475, 112521, 106380),
    "problem 5": (438123, 438326, 412305),
    "problem 6": (652498, 652365, None),
    "problem 7": (700004, 700125, 658974),
    "problem 8": (721453, 721536, 680616),
    "problem 9": (785423, 785514, None),
    "problem 10": (812632, 812456, None),
    "problem 11": (954127, 953689, None),
}
# Table 12: the rise in the total when 20, 40 and so on to 120 is added to a cost.
RABBANI2017_RISES = {
    "holding_cost": (1130, 1920, 2560, 3050, 3470, 3640),
    "backorder_cost": (874, 1356, 1954, 2432, 2654, 2784),
}

_KIA2014_TERMS = "intra_cell inter_cell relocation purchase overhead operating cell_forming outsourcing holding total"
# By the number of the table.
KIA2014_COSTS = {
    table: dict(zip(_KIA2014_TERMS.split(), costs, strict=True))
    for table, costs in {
        5: (13800, 0, 3700, 114000, 21300, 35104.1, 120000, 0, 0, 307904.1),
        6: (19695, 0, 2350, 94000, 18800, 37967.7, 80000, 0, 0, 252812.7),
        7: (33500, 105000, 6625, 158000, 23900, 35968, 120000, 0, 0, 482993),
        9: (40950, 14500, 8475, 101000, 25300, 49789.4, 100000, 68000, 3600, 411614.4),
    }.items()
}
# Tables 4 and 11. A line is a period, a slash parts its cells, and each location has its type of machine.
KIA2014_LAYOUTS = {
    4: """L1 M4 L4 M5 L7 M1 / L2 M5 L5 M2 L8 M3
          L1 M4 L2 M5 L5 M2 / L4 M5 L7 M1 L8 M3""",
    11: """L4 M4 L5 M2 L6 M1 / L1 M3 L2 M1 L3 M2
           L5 M2 L6 M3 L3 M1
           L1 M1 L2 M2 L3 M1 / L4 M4 L5 M3 L6 M2""",
}
# Table 10: the units made in period 3.
KIA2014_MADE_LAST = {"P1": 290, "P2": 220, "P3": 730, "P4": 370}
# Table 12, by example: the best of SA's five runs, and GAMS.
KIA2014 = {
    "1": (122395.5, 122395),
    "2": (174926, 174926),
    "3": (254300, 243124),
    "4": (280296, 276286),
    "5": (274911, 264821),
    "6": (314022, 321303),
    "7": (394624, 412762),
    "8": (309281, 312602),
    "9": (351090, 333556),
    "10": (208050, 208639),
    "11": (480924, 494261),
    "12": (482320, None),
}
