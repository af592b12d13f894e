"""Generated Markdown, as JupyterLab renders it in Chromium and as epilab reads it.

`python tests/jupyterlab_peer.py [SAMPLES]` runs a long round, and prints each difference.
"""

import contextlib
import os
import random
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request

from epilab.report.render._from_html import from_markdown

WORDS = ["rate", "S", "x1", "żółw", "R_0", "a_b_c", "__init__.py", "3.5", "C:\\temp", "5%", "a--b"]
WORDS += ["2*3", "a & b", "1 < 2", "\\*", "\\_", "\\#", "\\\\", "&amp;", "No #1", "...", "\\\\$5"]
FORMULAS = ["x_1", " \\beta ", "a*b*c", "S_{t}\n+ I_{t}", "\\{x\\}", "a<b>c", "\\pm", "x_1 y_2"]
WRAPPERS = [
    "*{}*",
    "**{}**",
    "_{}_",
    "__{}__",
    "***{}***",
    "~~{}~~",
    "({})",
    "[{}](https://a.example)",
]
WRAPPERS += ["<b>{}</b>", "<i>{}</i>", "<sub>{}</sub>", "<sup>{}</sup>", "<span>{}</span>"]

# The structure, in the notation of `outline`. MathJax's own finder marks the formulas.
IN_BROWSER = """async texts => {
  const app = window.jupyterapp;
  const registry = await app.resolveRequiredService([...app.pluginRegistry._services.keys()]
    .find(token => token.name === '@jupyterlab/rendermime:IRenderMimeRegistry'));
  const typesetter = registry.latexTypesetter;
  const names = {P: 'p', STRONG: 'b', B: 'b', EM: 'i', I: 'i', DEL: 's', SUB: 'sub', SUP: 'sup',
    UL: 'ul', OL: 'ol', LI: 'li', BLOCKQUOTE: 'quote', TR: 'tr', TD: 'td', TH: 'td', A: 'a',
    H1: 'h1', H2: 'h2', H3: 'h3'};
  const results = [];
  for (const text of texts) {
    const untypeset = registry.clone({latexTypesetter: {typeset() {}}});
    const widget = untypeset.createRenderer('text/markdown');
    await widget.renderModel(registry.createModel({data: {'text/markdown': text}}));
    document.body.append(widget.node);
    const math = await typesetter.mathDocument();
    math.clear();
    math.options.elements = [widget.node];
    math.findMath();
    for (const item of [...math.math].reverse()) {
      const range = document.createRange();
      range.setStart(item.start.node, item.start.n);
      range.setEnd(item.end.node, item.end.n);
      range.deleteContents();
      const kind = item.display ? 'display' : 'math';
      const mark = item.display === null ? item.math : `⟨${kind} ${item.math}⟩`;
      range.insertNode(document.createTextNode(mark));
    }
    const outline = node => {
      if (node.nodeType === 3) return node.data;
      if (node.nodeType !== 1 || node.matches('.jp-InternalAnchorLink')) return '';
      if (node.tagName === 'BR') return '⟨br⟩';
      if (node.tagName === 'HR') return '⟨hr⟩';
      if (['CODE', 'PRE'].includes(node.tagName)) return `⟨code ${node.textContent}⟩`;
      const inner = [...node.childNodes].map(outline).join('');
      return names[node.tagName] ? `⟨${names[node.tagName]} ${inner}⟩` : inner;
    };
    results.push(outline(widget.node));
    widget.node.remove();
  }
  return results;
}"""


def sample(number):
    draw = random.Random(number)

    def piece(depth, in_row):
        roll = draw.random()
        if roll < 0.2:
            tex = draw.choice(FORMULAS)
            tex = tex.replace("\n", " ") if in_row else tex
            return draw.choice(["${}$", "${}$", "$${}$$", "\\\\({}\\\\)"]).format(tex)
        if roll < 0.28:
            return f"`{draw.choice([*WORDS[:11], '$x$', '<b>'])}`"
        if roll < 0.55 and depth < 2:
            form, inner = draw.choice(WRAPPERS), line(depth + 1, in_row)
            return inner if form[:2] in ("~~", "[{") and form[0] in inner else form.format(inner)
        return draw.choice(WORDS)

    def line(depth=0, in_row=True):
        joints = [
            " ",
            " ",
            " ",
            ", ",
            ". ",
            ": ",
            "-",
            "<br>",
            *["\nand ", "  \nand "] * (not in_row),
        ]
        pieces = [piece(depth, in_row) for _ in range(draw.randint(1, 4 - depth))]
        return pieces[0] + "".join(draw.choice(joints) + each for each in pieces[1:])

    def block():
        kind = draw.choice(["text"] * 4 + ["list", "table", "heading", "quote", "formula", "code"])
        if kind == "list":
            mark = draw.choice(["- ", "* ", "1. "])
            indents = ["", *(draw.choice(["", " " * len(mark)]) for _ in range(2))]
            return "\n".join(indent + mark + line() for indent in indents)
        if kind == "table":
            rows = [f"| {line()} | {line()} |" for _ in range(2)]
            return f"{rows[0]}\n|---|--:|\n{rows[1]}\n"
        if kind == "formula":
            name = draw.choice(["align", "equation*", "cases"])
            return f"{draw.choice(['', '  '])}\\begin{{{name}}}\na_1 \\\\\n*b_2*\n\\end{{{name}}}"
        if kind == "code":  # without \\(, from which JupyterLab takes a backslash even there
            return "```\n" + line().replace("\\\\(", "(") + "\n```"
        forms = {"heading": "## {}", "quote": "> {}\n"}
        return forms[kind].format(line()) if kind in forms else "Text " + line(0, False)

    return "".join(block() + draw.choice(["\n\n", "\n\n", "\n"]) for _ in range(draw.randint(1, 3)))


def outline(tree):
    """epilab's reading of it."""
    if isinstance(tree, list):
        return "".join(map(outline, tree))
    kind, content = tree["t"], tree.get("c")
    simple = {"Para": "p", "Strong": "b", "Emph": "i", "Strikeout": "s", "BlockQuote": "quote"}
    simple |= {"Subscript": "sub", "Superscript": "sup"}
    match kind:
        case "Str":
            return content
        case "Space" | "LineBreak" | "HorizontalRule":
            return {"Space": " ", "LineBreak": "⟨br⟩", "HorizontalRule": "⟨hr⟩"}[kind]
        case "Plain":
            return outline(content) + " "
        case "Code" | "CodeBlock":
            return f"⟨code {content[1]}⟩"
        case "Math":
            return f"⟨{'math' if content[0]['t'] == 'InlineMath' else 'display'} {content[1]}⟩"
        case "Link":
            return f"⟨a {outline(content[1])}⟩"
        case "Header":
            return f"⟨h{content[0]} {outline(content[2])}⟩"
        case "BulletList" | "OrderedList":
            name, items = ("ul", content) if kind == "BulletList" else ("ol", content[1])
            return f"⟨{name} {''.join(f'⟨li {outline(item)}⟩' for item in items)}⟩"
        case "Table":
            rows = [row[1] for row in content[3][1] + content[4][0][3]]
            return "".join(f"⟨tr {''.join(f'⟨td {outline(x[4])}⟩' for x in row)}⟩" for row in rows)
    return f"⟨{simple[kind]} {outline(content)}⟩"


def tidied(text):
    """Without the spaces beside blocks, which a reader does not see."""
    text = " ".join(text.split())
    text = re.sub(r" ?(⟨(?:p|ul|ol|li|quote|tr|td|h\d|br|hr|code)\b) ?", r"\1 ", text)
    return (
        re.sub(r"(⟨br ?⟩|⟩) +(?=⟩|$)| (?=⟩)|(?<=⟨br ⟩) ", lambda m: m[1] or "", text)
        .replace("⟨br⟩ ", "⟨br⟩")
        .strip()
    )


@contextlib.contextmanager
def lab():
    """A page of a JupyterLab that listens on this machine alone."""
    from playwright.sync_api import sync_playwright

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port, token = probe.getsockname()[1], secrets.token_hex()
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        options = [f"--port={port}", "--ip=127.0.0.1", f"--IdentityProvider.token={token}"]
        options += ["--no-browser", "--allow-root", "--LabApp.expose_app_in_browser=True"]
        folders = dict.fromkeys(["HOME", "JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR"], home)
        server = subprocess.Popen(
            [sys.executable, "-m", "epilab", "lab", *options],
            cwd=home,
            env=os.environ | folders,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        try:
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            for _ in range(600):
                with contextlib.suppress(OSError), direct.open(f"http://127.0.0.1:{port}/api"):
                    break
                time.sleep(0.1)
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(f"http://127.0.0.1:{port}/lab?token={token}")
            page.wait_for_function("window.jupyterapp", timeout=120_000)
            page.evaluate("window.jupyterapp.restored.then(() => 0)")
            yield page
        finally:
            server.terminate()
            server.wait(30)


def differences(page, numbers):
    texts = list(map(sample, numbers))
    shown = map(tidied, page.evaluate(IN_BROWSER, texts))
    read = (tidied(outline(from_markdown(text))) for text in texts)
    return [each for each in zip(texts, shown, read, strict=True) if each[1] != each[2]]


def is_only_emphasis(difference):
    """Where stars or underscores are tangled, JupyterLab pairs them otherwise than CommonMark."""
    _text, shown, read = difference
    return (
        len({re.sub(r"⟨(?:[bis]|su[bp])(?=[ ⟨⟩])|[*_~⟩ ]", "", each) for each in (shown, read)})
        == 1
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 5000
    with lab() as opened:
        found = [x for k in range(0, count, 250) for x in differences(opened, range(k, k + 250))]
    others = [each for each in found if not is_only_emphasis(each)]
    for text, shown, read in sorted(others, key=lambda each: len(each[0])):
        print(f"{text!r}\n  JupyterLab: {shown}\n  epilab:     {read}")
    print(f"Of {count}, {len(found) - len(others)} differ in emphasis alone, {len(others)} in more")
