from ssgl_omics.pipeline.resources import Size, memory_mb, minutes


def test_resources_grow_with_the_input():
    settings = {"folds": 10, "stability": 100, "test_all": False, "pathways": None}
    small, large = Size(10**7, 10**6), Size(10**9, 10**8)
    rest = settings, 4, 5
    for estimate in (memory_mb, minutes):
        assert estimate("compare", large, *rest) > 10 * estimate("compare", small, *rest)
