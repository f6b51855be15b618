"""What the screen says about itself: each view's "What is this?", and the tour."""

from lvexplorer.presentation.registration.curves import PROGRESS

EXPLANATIONS = {
    "map": (
        "Click an area to see its own values, and again for its region. On Timing, each area's wave is set beside the "
        "typical wave of the whole map, and dark lines are borders: click one to test it. Hatching marks an area whose "
        "own counts say little or whose wave is cut off, and a dashed outline one whose reporting broke; point at it "
        "to see why. Spread draws lines of equal date, and arrows where the wave clearly moved one way."
    ),
    "counts": (
        "The values as they were reported, and the smooth curve that is timed. The dashed line is the typical wave, "
        "at the same height. Onset, midpoint and end are when 10%, 50% and 90% of the wave had passed, with 90% "
        "intervals. An area with few cases borrows from its neighbours, so its dates are given both ways."
    ),
    "ranking": (
        "Places in the order that their waves came, with 90% intervals. Where two intervals overlap much, the order "
        "of those two is unsure. A region is the plain mean of its areas, and its interval is cautious. "
        "Choose a row to find it on the map."
    ),
    "curves-observed": (
        "Every area's smooth curve, scaled to the same size so that only timing and shape differ. Click one to find "
        "its area."
    ),
    f"curves-{PROGRESS}": (
        "How much of its wave each area had been through by each date. A curve on the left is an early area."
    ),
    "curves-warps": (
        "A warp takes a date to the moment that the typical wave was at the same stage. Above the diagonal, an area "
        "was ahead."
    ),
    "curves-aligned": (
        "The curves with their differences in timing taken out, on the typical wave's calendar. What still differs "
        "is shape. The slider moves between the two views."
    ),
    "timing": (
        "Each dot is an area, coloured as on the map. Early areas are on the left, and those with a short, sharp "
        "wave are at the bottom."
    ),
    "wave-comparison": (
        "Each wave is timed by itself, by its share of cases. A red cell was early in that wave, and a blue one late. "
        "The mean is over the waves, and is bold where chance is unlikely to have given it. Pairs of waves shows "
        "whether two waves took the areas in the same order. Press a number to choose that wave, or a name to find it."
    ),
    "covariates": (
        "Each dot is an area's own timing, without borrowing. The line allows for noisy areas, and for neighbours "
        "being alike: it rests mostly on how near areas differ, so it need not follow the whole cloud. A link may "
        "come from anything else that these places share, such as how much they test."
    ),
    "variogram": (
        "How much two areas' timings differ (their semivariance), against how far apart they are. "
        "A line that rises says that near areas "
        "are alike, and it levels off where they no longer are. It decides how much areas borrow from each other, "
        "and their weights. Drag across it to see those pairs on the map."
    ),
    "weights": (
        "How much each area counts in the typical wave. Close neighbours tell much the same story, so they share "
        "their weight, and remote areas count for more, unless they are noisy. The distance and p decide what is close."
    ),
    "dimension": (
        "A distance such as drive time does not fit on a flat map, so the areas are laid out in p dimensions. This "
        "shows how far the distances in that layout are from the real ones, at each p. Lower is better."
    ),
    "embedding": (
        "On the left, where the areas are. On the right, where the chosen distance puts them, in its first two "
        "dimensions."
    ),
    "distances": "Each pair of areas: the chosen distance against the straight line. High points are detours.",
    "comparison": (
        "Each area's timing is predicted from all the others, under every distance and p. A higher score means that "
        "the distance says more about which areas are alike."
    ),
    "border": (
        "The step is the jump in days at the border, beyond any smooth trend. The test asks something else: does the "
        "timing change faster here than usual, by a step or a steep slope? The bars show how fast it changes in "
        "reshuffled maps, and p is the share of them beyond the line. Among many borders one will stand out by "
        "chance, so p is also given allowing for them all."
    ),
    "profile": (
        "Each dot is an area's own timing, without borrowing, against its distance from the border. A gap between "
        "the two lines at zero is a step. Lines that meet there, and climb away from it, are a slope or a bowl."
    ),
    "envelope": (
        "How fast the timing changes across the border, through the wave. Where the line leaves its band, the change "
        "is unusual at that date."
    ),
    "sensitivity": "The same test under other models of how neighbours are alike. A sound verdict holds in all.",
    "survey": (
        "Every border's test. The adjusted p allows for the number of borders. Press a heading to sort, and choose "
        "a row to see that border."
    ),
    "other-choices": (
        "The wave is timed again with one thing changed each time: the distance, p, the method, the smoothing, pooling "
        "or an end of the window. Report the findings that hold under them all."
    ),
    "fan": (
        "The values so far, and a fan that holds half, and nine in ten, of the paths that they may take. Grey lines "
        "are this place's earlier waves, moved to the present one's time. Drag As of back in time to see what would "
        "have been said then, beside what happened."
    ),
    "statuses": (
        "Each place's growth, with its 90% interval. Rising means a chance over 90% that it is growing, and likely "
        "rising over 75%. Choose a row to see that place's fan."
    ),
    "series": (
        "All areas together, or those selected, over the whole of the data. Drag across it to choose the window that "
        "Timing, Rates, Spread, Covariates and Lags use. The menu above chooses a whole wave."
    ),
    "calendar": (
        "Each row is an area's usual year, darker where it is high. A line of peaks that leans shows a season that "
        "comes later to the north or the south. A pale row has no clear season."
    ),
    "speeds": (
        "Where the dates rise steadily across the map, their slope gives a direction and a speed. This describes the "
        "dates: it does not show that one place infected the next."
    ),
    "lags": (
        "The second outcome is fitted as the first one after a spread-out delay, area by area. The lag is the mean of "
        "that delay, and the map shows it for each area."
    ),
    "area-curve": "One area's observed rates beside the model's, and its forecast where the model makes one.",
    "parameters": "The numbers that the model estimated from all the areas together.",
    "diagnostic": "A picture of the fitting itself, which shows whether it can be relied on.",
    "backtest": (
        "The model was fitted again at earlier dates, on what was known then, and its forecasts were compared with "
        "what happened. Beside it are two simple rules. A forecast is worth having only if its error is below theirs."
    ),
    "checks": "How well the model predicts values that it was not shown.",
}

QUESTIONS = (
    "Timing: where did this wave come first, and does any border stand out?",
    "Now: where is it rising, who is ahead, and has it peaked?",
    "Waves: are the same places always first?",
    "Rates: what are the smoothed rates, and what comes next?",
)
"""Of each screen."""

TOUR = (
    ("finding", "Start here: where the wave came first, and by how much. Below it is how far to believe that."),
    ("map-panel", "Red areas were early and blue ones late. Type a name, or click an area. The menu shows dates."),
    ("curves-panel", "The chosen area's own counts, and its dates. Ranking puts the regions or areas in order."),
    ("border-panel", "Click any border to ask whether the timing jumps there. Profile tells a step from a slope."),
    ("controls", "Distance says which areas count as near, and p how closely it is followed. Try changing them."),
    ("variogram-panel", "Near areas are alike, up to some distance. This line refits as you change the distance or p."),
    ("distance-panel", "That line sets each area's weight in the typical wave. To use your own files, open Data."),
    ("screens", "Three more screens ask where the wave stands now, whether its order repeats, and what the rates are."),
)
"""The class of what each stop points at, and its words."""

GLOSSARY = {
    "Days early": "How far an area's wave was ahead of the typical one, on average over the whole wave.",
    "Onset, midpoint, end": "When 10%, 50% and 90% of the wave had passed.",
    "Halves agree": (
        "The data are split in two, and each half is timed by itself. The figure is their correlation over the areas: "
        "above 0.9 is steady, and below 0.7 is not to be relied on."
    ),
    "Dimensions p": "How many dimensions the areas are laid out in, to match the chosen distance. Best suits most.",
    "A border's p": "The chance of so sharp a change if the border were like any other line. It is not the p above.",
}
