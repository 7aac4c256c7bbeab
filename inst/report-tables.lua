-- Sets the tables of a Word report in small type, so that long labels leave room for the numbers.
local entities = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }
local run = '<w:r><w:rPr><w:sz w:val="16"/></w:rPr><w:t xml:space="preserve">%s</w:t></w:r>'

local function small(cell)
  local text = pandoc.utils.stringify(cell):gsub("[&<>]", entities)
  return pandoc.Plain({ pandoc.RawInline("openxml", run:format(text)) })
end

function Table(table)
  return pandoc.walk_block(table, { Plain = small })
end
