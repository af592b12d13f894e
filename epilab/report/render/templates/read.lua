-- Reads each raw piece of Markdown or HTML by itself, so that one's unclosed bracket cannot swallow
-- the next. Nothing raw survives: what a user wrote reaches every format as text or as a formula.

local MARKDOWN = "markdown_strict-raw_html+tex_math_dollars+pipe_tables+table_captions+smart"
  .. "+backtick_code_blocks+fenced_code_blocks+all_symbols_escapable+intraword_underscores"
  .. "+strikeout+footnotes+startnum+space_in_atx_header+lists_without_preceding_blankline"
  .. "+escaped_line_breaks"
local MATHML = pandoc.WriterOptions({ html_math_method = "mathml" })
local formulas, known = {}, {}

-- A formula that pandoc understands can be set in every format, and cannot reach TeX's files.
local function check()
  local paragraphs = {}
  for k, tex in ipairs(formulas) do
    paragraphs[k] = pandoc.Para({ pandoc.Math("DisplayMath", (tex:gsub("\\textbackslash", ""))) })
  end
  local k = 0
  for html in pandoc.write(pandoc.Pandoc(paragraphs), "html", MATHML):gmatch("<p>(.-)</p>") do
    k = k + 1
    local tex, set = formulas[k], html:match("<math(.*)<annotation")
    local defines = tex:find("newcommand") or tex:find("DeclareMath") or tex:find("%^%^")
    known[tex] = set and not set:find("\\%a") and not defines
  end
end

local UNNUMBERED = {
  align = "aligned", eqnarray = "aligned", flalign = "aligned", alignat = "aligned",
  gather = "gathered", multline = "gathered", equation = "",
}

local function environment(side, name)
  local inner = UNNUMBERED[name]
  return inner and (inner == "" and "" or "\\" .. side .. "{" .. inner .. "}")
end

-- What Jupyter accepts, in a spelling that both engines do: without LaTeX's numbering, and with
-- % as a sign, not a comment.
local function plain(tex)
  tex = tex:gsub("\\label%b{}", ""):gsub("\\nonumber", ""):gsub("\\notag", "")
  tex = tex:gsub("\\tag%*?{([^}]*)}", "\\qquad\\text{(%1)}"):gsub("\\?%%", "\\%%")
  tex = tex:gsub("({alignat%*?}){%d+}", "%1"):gsub("\\(%a+){(%a+)%*?}", function(side, name)
    return (side == "begin" or side == "end") and environment(side, name)
  end)
  tex = tex:gsub("\\text{[^${}]*}", function(text) return (text:gsub("\\?([_&#])", "\\%1")) end)
  if tex:find("\\\\") and not tex:find("\\begin") and not tex:find("\\substack") then
    return "\\begin{gathered}" .. tex .. "\\end{gathered}"
  end
  return tex
end

local function content(element) return element.content end
local function nothing() return {} end

local clean = {
  RawBlock = nothing,
  RawInline = nothing,
  Div = content,
  Span = content,
  Figure = content,
  Math = function(formula)
    local tex = plain(formula.text)
    if known[tex] == nil then
      known[tex] = false
      table.insert(formulas, tex)
    end
    return pandoc.Math(formula.mathtype, tex)
  end,
  Code = function(code) return pandoc.Code(code.text) end,
  CodeBlock = function(code)
    local python = code.classes:includes("python") or code.classes:includes("py")
    return pandoc.CodeBlock(code.text, { class = python and "python" or "output" })
  end,
  Table = function(table)
    table.attr = pandoc.Attr()
    return table
  end,
}

local function read(text, format)
  return pandoc.read(text, format == "html" and "html" or MARKDOWN).blocks
end

-- Starting the reader costs far more than a line does, so single lines are read together.
local lines, parsed = {}, {}

local function is_line(piece)
  local sentence = piece.text:find("^%*?%*?[%a$][^\n]*$")
  return piece.format == "markdown" and (piece.t == "RawInline" or sentence)
end

local function collect(piece)
  if is_line(piece) and not parsed[piece.text] then
    parsed[piece.text] = true
    table.insert(lines, piece.text)
  end
end

local function read_lines()
  -- The word in front keeps "1. Methods" or "- 5" from being read as a list.
  local texts = pandoc.List(lines):map(function(line) return "x " .. line:gsub("\n", " ") end)
  local together = read(table.concat(texts, "\n\n"))
  for k, line in ipairs(lines) do
    local blocks = #together == #lines and pandoc.Blocks({ together[k] }) or read(texts[k])
    parsed[line] = pandoc.utils.blocks_to_inlines(blocks:walk(clean))
    parsed[line]:remove(1)
    parsed[line]:remove(1)
  end
end

local function paragraphs(piece)
  if is_line(piece) then return pandoc.Para(parsed[piece.text]) end
  return read(piece.text, piece.format):walk(clean)
end

local function as_typed(formula)
  if not known[formula.text] then return pandoc.Code(formula.text, { class = "unreadable" }) end
end

return {
  { RawInline = collect, RawBlock = collect, Pandoc = read_lines },
  { RawInline = function(piece) return parsed[piece.text] end, RawBlock = paragraphs, Pandoc = check },
  { Math = as_typed },
}
