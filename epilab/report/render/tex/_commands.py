"""The commands that a formula may use. All that are not macros exist in amsmath or mathtools."""

import re
import unicodedata

# By TeX's class of spacing: each command's name, and then its character.
_SYMBOLS = {
    "letter": """alphaα betaβ gammaγ deltaδ epsilonϵ varepsilonε zetaζ etaη thetaθ varthetaϑ iotaι
        kappaκ varkappaϰ lambdaλ muμ nuν xiξ piπ varpiϖ rhoρ varrhoϱ sigmaσ varsigmaς tauτ upsilonυ
        phiϕ varphiφ chiχ psiψ omegaω digammaϝ imathı jmathȷ ellℓ partial∂ varGamma𝛤 varDelta𝛥
        varTheta𝛩 varLambda𝛬 varXi𝛯 varPi𝛱 varSigma𝛴 varPhi𝛷 varPsi𝛹 varOmega𝛺""",
    "normal": """GammaΓ DeltaΔ ThetaΘ LambdaΛ XiΞ PiΠ SigmaΣ UpsilonΥ PhiΦ PsiΨ OmegaΩ infty∞ nabla∇
        forall∀ exists∃ nexists∄ emptyset∅ varnothing∅ neg¬ lnot¬ hbarℏ hslashℏ Reℜ Imℑ alephℵ bethℶ
        wp℘ prime′ top⊤ bot⊥ angle∠ measuredangle∡ triangle△ square□ Box□ blacksquare■ lozenge◊
        Diamond◊ blacktriangle▲ blacktriangledown▼ triangledown▽ bigstar★ checkmark✓ complement∁
        clubsuit♣ diamondsuit♢ heartsuit♡ spadesuit♠ flat♭ natural♮ sharp♯ surd√ mho℧ ethð ldots…
        cdots⋯ vdots⋮ ddots⋱ vert| Vert‖ |‖ backslash\\ %% $$ && ## __""",
    "binary": """pm± mp∓ times× div÷ cdot⋅ ast∗ star⋆ circ∘ bullet∙ cap∩ cup∪ uplus⊎ sqcap⊓ sqcup⊔
        vee∨ wedge∧ lor∨ land∧ setminus∖ smallsetminus∖ oplus⊕ ominus⊖ otimes⊗ oslash⊘ odot⊙ dagger†
        ddagger‡ diamond⋄ wr≀ amalg⨿ bigcirc◯ triangleleft◃ triangleright▹ bigtriangleup△
        bigtriangledown▽ boxplus⊞ boxminus⊟ boxtimes⊠ boxdot⊡ ltimes⋉ rtimes⋊ intercal⊺ dotplus∔
        circledast⊛ veebar⊻""",
    "relation": """le≤ leq≤ ge≥ geq≥ ne≠ neq≠ leqslant⩽ geqslant⩾ leqq≦ geqq≧ ll≪ gg≫ lll⋘ ggg⋙
        approx≈ approxeq≊ sim∼ simeq≃ cong≅ equiv≡ propto∝ asymp≍ doteq≐ triangleq≜ coloneqq≔
        eqqcolon≕ lesssim≲ gtrsim≳ lessapprox⪅ gtrapprox⪆ lessgtr≶ gtrless≷ prec≺ succ≻ preceq⪯
        succeq⪰ preccurlyeq≼ succcurlyeq≽ in∈ notin∉ ni∋ subset⊂ supset⊃ subseteq⊆ supseteq⊇
        subsetneq⊊ supsetneq⊋ nsubseteq⊈ nsupseteq⊉ sqsubseteq⊑ sqsupseteq⊒ Subset⋐ nless≮ ngtr≯
        nleq≰ ngeq≱ nsim≁ ncong≇ mid∣ nmid∤ parallel∥ nparallel∦ perp⟂ models⊨ vdash⊢ dashv⊣ vDash⊨
        Vdash⊩ bowtie⋈ smile⌣ frown⌢ therefore∴ because∵ lhd⊲ rhd⊳ unlhd⊴ unrhd⊵ to→ rightarrow→
        gets← leftarrow← leftrightarrow↔ Rightarrow⇒ Leftarrow⇐ Leftrightarrow⇔ longrightarrow⟶
        longleftarrow⟵ longleftrightarrow⟷ Longrightarrow⟹ Longleftarrow⟸ Longleftrightarrow⟺
        mapsto↦ longmapsto⟼ uparrow↑ downarrow↓ updownarrow↕ Uparrow⇑ Downarrow⇓ Updownarrow⇕
        nearrow↗ searrow↘ swarrow↙ nwarrow↖ hookrightarrow↪ hookleftarrow↩ rightharpoonup⇀
        leftharpoonup↼ rightharpoondown⇁ leftharpoondown↽ rightleftharpoons⇌ leftrightharpoons⇋
        rightleftarrows⇄ leftrightarrows⇆ rightrightarrows⇉ twoheadrightarrow↠ rightsquigarrow⇝
        leadsto⇝ nrightarrow↛ nleftarrow↚ nRightarrow⇏ nLeftrightarrow⇎ curvearrowright↷
        circlearrowleft↺ circlearrowright↻""",
    "opening": "{{ langle⟨ lfloor⌊ lceil⌈ lvert| lVert‖ ulcorner⌜",
    "closing": "}} rangle⟩ rfloor⌋ rceil⌉ rvert| rVert‖ urcorner⌝",
    "punctuation": "colon:",
    "large": """sum∑ prod∏ coprod∐ bigcup⋃ bigcap⋂ bigsqcup⨆ biguplus⨄ bigvee⋁ bigwedge⋀ bigoplus⨁
        bigotimes⨂ bigodot⨀ int∫ iint∬ iiint∭ oint∮""",
}
SYMBOLS = {
    "\\" + pair[:-1]: (pair[-1], kind) for kind, pairs in _SYMBOLS.items() for pair in pairs.split()
}
SPELLINGS = {sign: name for name, (sign, _kind) in reversed(SYMBOLS.items()) if not sign.isascii()}
SYMBOLS |= {"-": ("−", "binary"), "+": ("+", "binary"), "*": ("∗", "binary")}
_PLAIN = {"relation": "=<>:", "opening": "([", "closing": ")]", "punctuation": ",;"}
SYMBOLS |= {sign: (sign, kind) for kind, signs in _PLAIN.items() for sign in signs}
SPELLINGS |= {"−": "-", "·": r"\cdot", "µ": r"\mu", "∆": r"\Delta"}
DELIMITERS = {name for name, (_sign, kind) in SYMBOLS.items() if kind in ("opening", "closing")}
DELIMITERS |= {*"./|", r"\|", r"\vert", r"\Vert", r"\backslash", r"\uparrow", r"\downarrow"}

WITH_LIMITS = ["lim", "liminf", "limsup", "max", "min", "sup", "inf", "det", "gcd", "Pr"]
_WITHOUT_LIMITS = """sin cos tan cot sec csc arcsin arccos arctan sinh cosh tanh coth exp log ln lg
    arg deg dim hom ker"""
FUNCTIONS = WITH_LIMITS + _WITHOUT_LIMITS.split()
# The combining character, and what stands over the letter in MathML.
ACCENTS = {
    r"\hat": "\u0302ˆ", r"\widehat": "\u0302^", r"\tilde": "\u0303˜", r"\widetilde": "\u0303~",
    r"\bar": "\u0304¯", r"\dot": "\u0307˙", r"\ddot": "\u0308¨", r"\dddot": "\u20db…",
    r"\vec": "\u20d7→", r"\check": "\u030cˇ", r"\breve": "\u0306˘", r"\acute": "\u0301´",
    r"\grave": "\u0300`", r"\mathring": "\u030a˚", r"\overrightarrow": "\u20d7→",
    r"\overleftarrow": "\u20d6←", r"\overleftrightarrow": "\u20e1↔",
}  # fmt: skip
# The style's words in the names of Unicode's mathematical letters.
FONTS = {
    r"\mathrm": "", r"\mathit": "ITALIC", r"\mathbf": "BOLD", r"\boldsymbol": "BOLD ITALIC",
    r"\mathsf": "SANS-SERIF", r"\mathtt": "MONOSPACE", r"\mathbb": "DOUBLE-STRUCK",
    r"\mathcal": "SCRIPT", r"\mathscr": "SCRIPT", r"\mathfrak": "FRAKTUR",
}  # fmt: skip
CLASSES = {
    r"\mathord": "normal", r"\mathbin": "binary", r"\mathrel": "relation",
    r"\mathopen": "opening", r"\mathclose": "closing", r"\mathpunct": "punctuation",
    r"\mathop": "large",
}  # fmt: skip
ARROWS = {
    r"\xrightarrow": "→", r"\xleftarrow": "←", r"\xleftrightarrow": "↔", r"\xmapsto": "↦",
    r"\xRightarrow": "⇒", r"\xLeftarrow": "⇐", r"\xrightleftharpoons": "⇌",
}  # fmt: skip
OVERLAPS = [r"\smash", r"\mathrlap", r"\mathllap", r"\mathclap"]
FRACTIONS = [r"\frac", r"\dfrac", r"\tfrac", r"\binom", r"\dbinom", r"\tbinom"]
ARGUMENTS = (
    dict.fromkeys([*ACCENTS, *FONTS, *CLASSES, *OVERLAPS], 1)
    | dict.fromkeys([r"\overline", r"\underline", r"\overbrace", r"\underbrace", r"\boxed"], 1)
    | dict.fromkeys([r"\phantom", r"\hphantom", r"\vphantom"], 1)
    | dict.fromkeys([r"\cancel", r"\bcancel", r"\xcancel"], 1)
    | dict.fromkeys([*FRACTIONS, r"\overset", r"\underset"], 2)
)
STYLES = [r"\displaystyle", r"\textstyle", r"\scriptstyle", r"\scriptscriptstyle"]
OLD_FONTS = {f"\\{x}": f"\\math{x}" for x in ("rm", "bf", "it", "sf", "tt", "cal", "scr", "frak")}
SIZES = {
    r"\tiny": 0.5, r"\scriptsize": 0.7, r"\footnotesize": 0.8, r"\small": 0.85,
    r"\normalsize": 1, r"\large": 1.2, r"\Large": 1.44, r"\LARGE": 1.73,
    r"\huge": 2.07, r"\Huge": 2.49,
}  # fmt: skip
BIG = {r"\big": 1.2, r"\Big": 1.8, r"\bigg": 2.4, r"\Bigg": 3.0}  # in ems, as are the spaces
SPACES = {r"\,": 0.17, r"\:": 0.22, r"\;": 0.28, r"\!": -0.17, "\\ ": 0.33}
SPACES |= {r"\quad": 1, r"\qquad": 2}
TEXTS = [r"\text", r"\textbf", r"\textit", r"\textsf", r"\texttt"]
# An environment's brackets.
MATRICES = {
    "matrix": "", "smallmatrix": "", "array": "", "aligned": "", "gathered": "", "substack": "",
    "pmatrix": "()", "bmatrix": "[]", "Bmatrix": "{}", "vmatrix": "||", "Vmatrix": "‖‖",
    "cases": "{.", "dcases": "{.", "rcases": ".}",
}  # fmt: skip

_MACROS = r"""
lt=< gt=> lbrace=\{ rbrace=\} lbrack=[ rbrack=] dots=\ldots dotsc=\ldots dotso=\ldots dotsb=\cdots
dotsm=\cdots dotsi=\cdots iff=\;\Longleftrightarrow\; implies=\;\Longrightarrow\;
impliedby=\;\Longleftarrow\; owns=\ni dag=\dagger ddag=\ddagger centerdot=\cdot cdotp=\cdot
omicron=o degree=^\circ S=§ P=¶ oiint=∯ iiiint=\iint\!\!\iint idotsint=\int\cdots\int And=\&
coloneq=\coloneqq bm=\boldsymbol pmb=\boldsymbol Bbb=\mathbb mathnormal=\mathord cfrac=\dfrac
textrm=\text textnormal=\text textup=\text mbox=\text hbox=\text emph=\textit mit=
mathinner=\mathord >=\: thinspace=\, medspace=\:
thickspace=\; negthinspace=\! enspace=\hspace{.5em} space=~
negmedspace=\hspace{-.22em} negthickspace=\hspace{-.28em} nobreakspace=~ mspace=\hspace
cr=\\ newline=\\ hdashline=\hline nonumber= notag= allowbreak= nobreak= relax= hfill= require#1=
strut=\vphantom{(} mathstrut=\vphantom{(} rlap=\mathrlap llap=\mathllap clap=\mathclap
LaTeX=\text{LaTeX} TeX=\text{TeX} fbox#1=\boxed{\text{#1}} href#2=#2 class#2=#2 style#2=#2
stackrel#2=\mathrel{\overset{#1}{#2}} bmod=\mathbin{\mathrm{mod}} mod#1=\quad\mathrm{mod}\;#1
pmod#1=\quad(\mathrm{mod}\;#1) pod#1=\quad(#1) cancelto#2=\cancel{#2}^{#1}
bra#1=\langle{#1}| ket#1=|{#1}\rangle braket#1=\langle{#1}\rangle set#1=\{#1\}
varliminf=\liminf varlimsup=\limsup prescript#3={}^{#1}_{#2}{#3}
sideset#3={}#1\!\mathop{#3}\nolimits#2
matrix#1=\begin{matrix}#1\end{matrix} pmatrix#1=\begin{pmatrix}#1\end{pmatrix}
cases#1=\begin{cases}#1\end{cases} eqalign#1=\begin{aligned}#1\end{aligned}
displaylines#1=\begin{gathered}#1\end{gathered} substack#1=\begin{substack}#1\end{substack}
shoveleft#1=#1 shoveright#1=#1
"""
# The number of its arguments, and what it stands for.
MACROS = {
    f"\\{name}": (int(count or 0), body)
    for name, count, body in re.findall(r"(\w+|>)(?:#(\d))?=(\S*)", _MACROS)
}


def described(spelling: str) -> tuple[str, str]:
    """A symbol's character and its class."""
    return SYMBOLS.get(spelling) or (spelling, "letter" if spelling.isalpha() else "normal")


def in_font(character: str, font: str) -> str:
    """The letter or digit in that font, where Unicode has it."""
    name = re.sub(r"LATIN |GREEK |LETTER ", "", unicodedata.name(character, ""))
    style = FONTS.get(font, "")
    style = "BOLD" if style == "BOLD ITALIC" and not character.isalpha() else style
    older = style.replace("FRAKTUR", "BLACK-LETTER")  # a few letters came into Unicode earlier
    for each in (f"MATHEMATICAL {style} {name}", f"{older} {name}") if style else ():
        try:
            return unicodedata.lookup(each)
        except KeyError:
            continue
    return "ℎ" if (style, character) == ("ITALIC", "h") else character
