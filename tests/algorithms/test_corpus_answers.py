import json
import warnings

import pytest

import hetero


def test_every_published_answer_holds(corpus, each_engine):
    checked = 0
    for name, answer in json.loads((corpus / "answers.json").read_text()).items():
        try:
            with warnings.catch_warnings(action="ignore", category=hetero.HeteroWarning):
                graph = hetero.read_graph(corpus / name)
        except hetero.GraphFormatError:
            assert "refuse" in answer or answer.get("breaks_format"), name
            continue
        source = graph.index(answer["source"])
        hetero.maximal_independent_set(graph, **each_engine).verify()

        tree = hetero.bfs(graph, source, **each_engine)
        depths = tree.depth[tree.reached]
        assert (len(depths), depths.max(), depths.sum()) == (
            answer["reached"],
            answer["max_depth"],
            answer["depth_sum"],
        ), name

        if answer["distance_sum"] == "negative cycle":
            with pytest.raises(hetero.NegativeCycleError):
                hetero.bellman_ford(graph, source, **each_engine)
        else:
            paths = hetero.bellman_ford(graph, source, **each_engine)
            paths.verify()
            assert paths.distance[paths.reached].sum() == pytest.approx(answer["distance_sum"], rel=1e-13), (
                name
            )

        # The AK family takes millions of rounds by design: too long to wait for on a CPU device.
        has_flow = "max_flow" in answer and not ("ak-" in name and each_engine["placement"] == "device")
        for method in ("auto", "synchronous") if has_flow else ():
            flow = hetero.max_flow(graph, source, graph.index(answer["sink"]), method=method, **each_engine)
            flow.verify()
            assert flow.value == answer["max_flow"], name
        checked += 1
    assert checked >= 33
