"""What widgets showed when the run ended, as ordinary outputs."""

from collections.abc import Iterator, Mapping
from typing import Any

VIEW = "application/vnd.jupyter.widget-view+json"
_STATE = "application/vnd.jupyter.widget-state+json"
Output = dict[str, Any]


def flattened(outputs: list[Output], notebook: Mapping[str, Any]) -> list[Output]:
    """`notebook` is the metadata of the executed notebook, which holds the widgets' states."""
    models = notebook.get("widgets", {}).get(_STATE, {}).get("state", {})
    return list(_outputs(outputs, models, ()))


def _outputs(
    outputs: list[Output], models: Mapping[str, Any], within: tuple[str, ...]
) -> Iterator[Output]:
    for output in outputs:
        if view := output.get("data", {}).get(VIEW):
            yield from _widget(view.get("model_id", ""), models, within)
        else:
            yield output


def _widget(name: str, models: Mapping[str, Any], within: tuple[str, ...]) -> Iterator[Output]:
    if name in within or name not in models:
        return
    state, within = models[name]["state"], (*within, name)
    kind, label = state.get("_model_name", ""), state.get("description", "")
    if "outputs" in state:
        yield from _outputs(state["outputs"], models, within)
    elif "children" in state:
        titles = [*state.get("titles", ()), *[""] * len(state["children"])]
        for title, child in zip(titles, state["children"], strict=False):
            yield from [_shown("text/plain", title)] * bool(title)
            yield from _widget(child.removeprefix("IPY_MODEL_"), models, within)
    elif kind in ("HTMLModel", "HTMLMathModel"):
        yield _shown("text/html", state.get("value", ""))
    elif kind == "ImageModel":
        for buffer in models[name].get("buffers", [])[:1]:
            mime = "image/svg+xml" if "svg" in state.get("format", "") else "image/png"
            yield _shown(mime, buffer["data"])
    elif state.get("_model_module") != "@jupyter-widgets/controls":
        yield _shown(f"a widget of {state.get('_model_module')}", "")
    elif kind != "PasswordModel" and (value := _value(state)) is not None:
        yield _shown("text/plain", f"{label}: {value}" if label else str(value))


def _value(state: Mapping[str, Any]) -> Any:
    labels, index = state.get("_options_labels"), state.get("index")
    if labels is None or index is None:
        return f"{value:.12g}" if isinstance(value := state.get("value"), float) else value
    return ", ".join(labels[k] for k in (index if isinstance(index, list | tuple) else [index]))


def _shown(mime: str, content: str) -> Output:
    return {"output_type": "display_data", "data": {mime: content}, "metadata": {}}
