"""A quick share of each study's verdicts against another method. The benchmark runs 200 sets."""

import pytest
from verdict_trials import STUDIES, trial


@pytest.mark.parametrize("number", range(5))
@pytest.mark.parametrize("study", STUDIES)
def test_the_verdicts_agree_with_another_method(study, number):
    setting, disagreements = trial(study, number)
    assert disagreements == [], setting
