-- Reads each raw piece of Markdown or HTML by itself, so that one's unclosed bracket cannot swallow
-- the next. Nothing raw survives: what a user wrote reaches every format as text or as a formula.

local MARKDOWN = "markdown_strict-raw_html+tex_math_dollars+pipe_tables+table_captions+smart"
  .. "+backtick_code_blocks+fenced_code_blocks+all_symbols_escapable+intraword_underscores"
  .. "+strikeout+footnotes+startnum+space_in_atx_header+lists_without_preceding_blankline"
  .. "+escaped_line_breaks"
local MATHML = pandoc.WriterOptions({ html_math_method = "mathml" })
local known = {}

-- A formula that pandoc understands can be set in every format, and cannot reach TeX's files.
local function understood(tex)
  if known[tex] == nil then
    local formula = pandoc.Math("DisplayMath", (tex:gsub("\\textbackslash", "")))
    local document = pandoc.Pandoc({ pandoc.Plain({ formula }) })
    local html = pandoc.write(document, "html", MATHML):gsub("<annotation.*", "")
    local defines = tex:find("newcommand") or tex:find("DeclareMath") or tex:find("%^%^")
    known[tex] = html:find("<math") ~= nil and not html:find("\\%a") and not defines
  end
  return known[tex]
end

-- Without what only LaTeX's numbering uses, and with % as a sign, not a comment.
local function plain(tex)
  tex = tex:gsub("\\label%b{}", ""):gsub("\\nonumber", ""):gsub("\\notag", "")
  return (tex:gsub("\\tag%*?{([^}]*)}", "\\qquad\\text{(%1)}"):gsub("\\?%%", "\\%%"))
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
    if understood(tex) then return pandoc.Math(formula.mathtype, tex) end
    return pandoc.Code(formula.text, { class = "unreadable" })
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
  return pandoc.read(text, format == "html" and "html" or MARKDOWN).blocks:walk(clean)
end

function RawBlock(piece)
  return read(piece.text, piece.format)
end

function RawInline(piece)
  -- The word in front keeps "1. Methods" or "- 5" from being read as a list.
  local inlines = pandoc.utils.blocks_to_inlines(read("x " .. piece.text:gsub("\n", " ")))
  inlines:remove(1)
  inlines:remove(1)
  return inlines
end
