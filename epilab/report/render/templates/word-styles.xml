<!-- These replace the styles of the same names in pandoc's Word file. -->
<w:style w:type="paragraph" w:default="1" w:styleId="Normal">
  <w:name w:val="Normal"/>
  <w:rPr><w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman"/><w:sz w:val="22"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:styleId="Title">
  <w:name w:val="Title"/><w:basedOn w:val="Normal"/>
  <w:pPr><w:spacing w:before="3600" w:after="800"/><w:jc w:val="center"/></w:pPr>
  <w:rPr><w:b/><w:color w:val="1F4E79"/><w:sz w:val="44"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Author">
  <w:name w:val="Author"/><w:basedOn w:val="Normal"/>
  <w:pPr><w:jc w:val="center"/></w:pPr><w:rPr><w:sz w:val="28"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:styleId="Date">
  <w:name w:val="Date"/><w:basedOn w:val="Normal"/>
  <w:pPr><w:spacing w:before="1200"/><w:jc w:val="center"/></w:pPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Contents1">
  <w:name w:val="Contents 1"/><w:basedOn w:val="Normal"/>
  <w:pPr><w:spacing w:before="120" w:after="0"/></w:pPr><w:rPr><w:b/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Contents2">
  <w:name w:val="Contents 2"/><w:basedOn w:val="Normal"/>
  <w:pPr><w:spacing w:after="0"/><w:ind w:left="340"/></w:pPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Note">
  <w:name w:val="Note"/><w:basedOn w:val="Normal"/>
  <w:pPr>
    <w:pBdr>
      <w:top w:val="single" w:sz="4" w:space="6" w:color="1F4E79"/>
      <w:left w:val="single" w:sz="4" w:space="6" w:color="1F4E79"/>
      <w:bottom w:val="single" w:sz="4" w:space="6" w:color="1F4E79"/>
      <w:right w:val="single" w:sz="4" w:space="6" w:color="1F4E79"/>
    </w:pBdr>
    <w:shd w:val="clear" w:color="auto" w:fill="F3F7FB"/>
    <w:spacing w:before="240" w:after="240"/><w:ind w:left="130" w:right="130"/>
  </w:pPr>
</w:style>
<w:style w:type="paragraph" w:styleId="Caption">
  <w:name w:val="Caption"/><w:basedOn w:val="Normal"/>
  <w:pPr><w:spacing w:before="120" w:after="120"/><w:jc w:val="center"/></w:pPr>
  <w:rPr><w:sz w:val="20"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="CaptionedFigure">
  <w:name w:val="Captioned Figure"/><w:basedOn w:val="Normal"/>
  <w:pPr><w:keepNext/><w:spacing w:before="240" w:after="0"/><w:jc w:val="center"/></w:pPr>
</w:style>
<w:style w:type="character" w:customStyle="1" w:styleId="VerbatimChar">
  <w:name w:val="Verbatim Char"/>
  <w:rPr><w:rFonts w:ascii="Consolas" w:hAnsi="Consolas"/><w:sz w:val="16"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Compact">
  <w:name w:val="Compact"/><w:basedOn w:val="Normal"/>
  <w:pPr><w:spacing w:before="30" w:after="30"/></w:pPr><w:rPr><w:sz w:val="19"/></w:rPr>
</w:style>
<w:style w:type="table" w:default="1" w:styleId="Table">
  <w:name w:val="Table"/>
  <w:tblPr>
    <w:jc w:val="center"/>
    <w:tblBorders><w:top w:val="single" w:sz="8"/><w:bottom w:val="single" w:sz="8"/></w:tblBorders>
    <w:tblCellMar><w:left w:w="90" w:type="dxa"/><w:right w:w="90" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:tcPr><w:tcBorders><w:bottom w:val="single" w:sz="4"/></w:tcBorders></w:tcPr>
  </w:tblStylePr>
</w:style>
