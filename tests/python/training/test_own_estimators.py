"""A user's own scikit-learn pipeline as a model, held against the estimator's own probabilities."""

import numpy as np
import pytest
from imblearn.ensemble import BalancedRandomForestClassifier
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline
from sklearn.decomposition import PCA
from sklearn.ensemble import ExtraTreesClassifier, GradientBoostingClassifier, RandomForestClassifier
from sklearn.feature_selection import SelectKBest, VarianceThreshold
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, RobustScaler, StandardScaler
from sklearn.tree import DecisionTreeClassifier

from ggir_sleepclass import SleepclassError, classify, evaluate, features, model_from, training_data
from ggir_sleepclass.simulate import simulate, write_labelled_study

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
UNSEEN = simulate(1, seed=9).epochs().to_frame()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_labelled_study(tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def examples(study):
    x, y, _ = training_data(study, tz="UTC")
    noisy = y ^ (np.random.default_rng(0).random(len(y)) < 0.1)
    return x[::3], noisy[::3]


def boosted(**settings):
    return pytest.importorskip("xgboost").XGBClassifier(n_estimators=8, n_jobs=1, **settings)


PIPELINES = {
    "a forest that meets missing values": lambda: RandomForestClassifier(5, random_state=0),
    "a tree": lambda: make_pipeline(RobustScaler(), DecisionTreeClassifier(max_depth=6, random_state=0)),
    "extra trees": lambda: make_pipeline(SimpleImputer(strategy="median"), ExtraTreesClassifier(5, random_state=0)),
    "a balanced forest": lambda: make_pipeline(
        SimpleImputer(), BalancedRandomForestClassifier(5, sampling_strategy="all", replacement=True, bootstrap=False)
    ),
    "filled after scaling": lambda: make_pipeline(
        MinMaxScaler(), SimpleImputer(strategy="constant", fill_value=-1), StandardScaler(), LogisticRegression()
    ),
    "selected twice": lambda: make_pipeline(
        SimpleImputer(),
        VarianceThreshold(1e-6),
        "passthrough",
        SelectKBest(k=9),
        MaxAbsScaler(),
        MLPClassifier((5, 4), activation="tanh", max_iter=20, random_state=0),
    ),
    "boosted trees": lambda: make_pipeline(StandardScaler(), boosted()),
}


@pytest.mark.parametrize("name", PIPELINES)
def test_the_file_gives_the_estimators_probabilities(name, examples, tmp_path):
    estimator = PIPELINES[name]().fit(*examples)
    model_from(estimator).save(tmp_path / "mine.sleepmodel")
    expected = estimator.predict_proba(features(UNSEEN).drop(columns="time").astype(float))[:, 1]
    assert np.ptp(expected) > 0.3
    found = classify(UNSEEN, model=tmp_path / "mine.sleepmodel").epochs["p_sleep"]
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.filterwarnings("ignore:With fewer than 8 people")
def test_a_search_with_a_sampler_on_raw_features_can_be_evaluated_and_is_named_in_the_methods(study, tmp_path):
    x, y, groups = training_data(study, set="sundararajan", tz="UTC")
    assert x.shape[1] == 36 and set(y) == {0, 1} and groups.nunique() >= 4 and len(x) == len(y) == len(groups)
    pipeline = make_pipeline(StandardScaler(), SMOTE(random_state=0), RandomForestClassifier(4, random_state=0))
    search = GridSearchCV(pipeline, {"randomforestclassifier__max_depth": [2, 4]}, cv=GroupKFold(2))
    model = model_from(search.fit(x, y, groups=groups), set="sundararajan")
    assert "StandardScaler, then SMOTE, then RandomForestClassifier" in model.describe()
    assert evaluate(study, model, tz="UTC").people["kappa"].mean() > 0.5
    classify(simulate(0.1).raw(30), model=model).save(tmp_path)
    assert 'That model is a random forest on the feature set "sundararajan".' in (tmp_path / "methods.md").read_text(
        encoding="utf-8"
    )


def test_some_of_the_columns_will_do_in_any_order(examples):
    x, y = examples
    columns = list(x.columns[x.notna().all()][::-3])
    estimator = LogisticRegression().fit(x[columns], y)
    expected = estimator.predict_proba(features(UNSEEN)[columns].astype(float))[:, 1]
    np.testing.assert_allclose(classify(UNSEEN, model=model_from(estimator)).epochs["p_sleep"], expected, atol=1e-4)


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ((SimpleImputer(), PCA(3), LogisticRegression()), "The step PCA"),
        ((SimpleImputer(add_indicator=True), LogisticRegression()), "The step SimpleImputer.add_indicator=True"),
        ((SimpleImputer(), GradientBoostingClassifier(n_estimators=1)), "GradientBoostingClassifier cannot be stored"),
    ],
)
def test_another_step_is_refused_by_name(steps, words, examples):
    with pytest.raises(SleepclassError, match=words):
        model_from(make_pipeline(*steps).fit(*examples))


def test_an_estimator_that_cannot_serve_is_refused_with_the_way_out(examples):
    x, y = examples
    whole = x.notna().all(axis=1)

    class Timid(DecisionTreeClassifier):
        def predict_proba(self, x):
            return 0.25 + super().predict_proba(x) / 2

    refusals = {
        "no fitted classifier": (LogisticRegression(), "night"),
        "1 for sleep": (DecisionTreeClassifier(max_depth=1).fit(x, np.where(y, "S", "W")), "night"),
        "set 'chao' does not give": (DecisionTreeClassifier(max_depth=1).fit(x, y), "chao"),
        "5 unnamed columns": (DecisionTreeClassifier(max_depth=1).fit(x.to_numpy()[:, :5], y), "night"),
        "Begin the pipeline with SimpleImputer": (LogisticRegression().fit(x[whole], y[whole]), "night"),
        "probabilities that differ": (Timid(max_depth=2).fit(x, y), "night"),
    }
    for words, (estimator, name) in refusals.items():
        with pytest.raises(SleepclassError, match=words):
            model_from(estimator, set=name)
