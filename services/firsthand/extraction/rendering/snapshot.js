// The page as it is drawn, as HTML that can be read without its style sheets or scripts.
// Open shadow roots are flattened with their slots, and each computed style that bears on the
// meaning of text is written inline. What to make of a hidden tab or a raised digit is left to the
// reader, as for any other page. The page itself is not changed.
({ stageAttribute, stage, limit }) => {
  const NEVER_SHOWN = new Set(["noscript", "style", "template"]);
  const UNSTYLED = new Set(["html", "head", "body", "script", "meta", "link", "title", "base"]);
  const BLOCKS = /^(div|p|h[1-6]|ul|ol|section|article|main|header|footer|nav|aside)$/;
  const DISPLAYS = { li: "list-item", table: "table", tr: "table-row", td: "table-cell", th: "table-cell" };
  // Each is written unless it has this value.
  const USUAL = {
    "clip": "auto",
    "clip-path": "none",
    "content-visibility": "visible",
    "flex-direction": "row",
    "float": "none",
    "position": "static",
    "text-decoration-line": "none",
    "text-indent": "0px",
    "vertical-align": "baseline",
  };
  const SPACING = ["margin-left", "margin-right", "padding-left", "padding-right"];
  // A style sheet can draw a price's currency or its decimal point.
  const PART_OF_A_FIGURE = /^"([\p{Sc}.,%]{1,3}\s?)"$/u;

  const inert = document.implementation.createHTMLDocument("");

  // What is transparent out of view may be waiting to fade in as the reader scrolls to it.
  function staysTransparent(element, style) {
    if (style.opacity !== "0" || element.getAnimations().length) return false;
    const { top, bottom } = element.getBoundingClientRect();
    const isInView = bottom > 0 && top < innerHeight * 0.75;
    return isInView || (style.transitionDuration === "0s" && style.transform === "none");
  }

  function isOffThePage(element, style) {
    if (style.position === "static" || style.display === "none") return false;
    const { right, bottom } = element.getBoundingClientRect();
    return right + scrollX < 0 || (style.position !== "fixed" && bottom + scrollY < 0);
  }

  function writeStyle(element, style, copy, parentStyle) {
    const written = new Map();
    const keep = name => written.set(name, style.getPropertyValue(name));
    const usualDisplay = DISPLAYS[element.localName] ?? (BLOCKS.test(element.localName) ? "block" : "inline");
    // The reader takes some class names to hide an element, unless its style says otherwise.
    const seemsHidden = /hid|none|invisible/.test(element.getAttribute("class") ?? "");
    if (style.display !== usualDisplay || seemsHidden) keep("display");
    if (style.visibility !== parentStyle?.visibility || (seemsHidden && style.visibility === "visible")) keep("visibility");
    if (style.whiteSpace !== parentStyle?.whiteSpace) keep("white-space");
    if (style.listStyleType !== parentStyle?.listStyleType) keep("list-style-type");
    for (const name in USUAL) if (style.getPropertyValue(name) !== USUAL[name]) keep(name);
    if (style.display === "inline") {
      SPACING.filter(name => style.getPropertyValue(name) !== "0px").forEach(keep);
      if (style.position === "relative") keep("top");
    }
    const isShut = Math.min(parseFloat(style.width), parseFloat(style.height)) <= 1;
    // With images not loaded, a box that only an image would hold open is shut too.
    if (isShut && /^(hidden|clip)$/.test(style.overflow) && !element.querySelector("img"))
      ["overflow", "width", "height"].forEach(keep);
    if (staysTransparent(element, style)) keep("opacity");
    if (isOffThePage(element, style)) written.set("clip", "rect(0 0 0 0)");
    if (style.display !== "none") copy.removeAttribute("hidden");
    if (written.size) copy.setAttribute("style", [...written].map(pair => pair.join(":")).join(";"));
    else copy.removeAttribute("style");
  }

  function drawsText(style) {
    const isClear = /^rgba\(.*, 0\)$/.test(style.color) && !style.backgroundClip.includes("text");
    return style.fontSize !== "0px" && !isClear;
  }

  function drawnBeside(element, side) {
    const isFigure = !element.childElementCount && /^\s*\d[\d\s.,]*$/.test(element.textContent);
    const text = isFigure && getComputedStyle(element, side).content.match(PART_OF_A_FIGURE)?.[1];
    return text ? [inert.createTextNode(text)] : [];
  }

  // The reader chooses a page's main frame by its size, and cannot reach what a script wrote in one.
  function describeFrame(frame, copy) {
    const { width, height } = frame.getBoundingClientRect();
    copy.style.width = `${Math.round(width)}px`;
    copy.style.height = `${Math.round(height)}px`;
    const inner = frame.contentDocument;
    if (inner?.body?.innerText.trim()) copy.setAttribute("srcdoc", serialised(inner));
  }

  function childrenOf(element) {
    if (element.shadowRoot) return [...element.shadowRoot.childNodes];
    const assigned = element.localName === "slot" ? element.assignedNodes() : [];
    if (assigned.length) return assigned;
    return [...drawnBeside(element, "::before"), ...element.childNodes, ...drawnBeside(element, "::after")];
  }

  // With a stack of its own, because a script can nest elements deeper than calls may go.
  function serialised(source) {
    const holder = inert.createElement("div");
    const stack = [[source.documentElement, holder, null]];
    while (stack.length) {
      const [node, parent, parentStyle] = stack.pop();
      if (node?.nodeType === Node.TEXT_NODE) {
        const isDrawn = UNSTYLED.has(parent.localName) || !node.data.trim() || drawsText(parentStyle);
        if (isDrawn) parent.append(node.data);
      } else if (node?.nodeType === Node.ELEMENT_NODE && !NEVER_SHOWN.has(node.localName)) {
        const tag = node.localName;
        const style = getComputedStyle(node);
        const isPlainSlot = tag === "slot" && style.display === "contents";
        const copy = isPlainSlot ? parent : parent.appendChild(inert.importNode(node));
        if (!isPlainSlot && !UNSTYLED.has(tag)) writeStyle(node, style, copy, parentStyle);
        if (tag === "iframe") describeFrame(node, copy);
        for (const child of childrenOf(node).reverse()) stack.push([child, copy, style]);
      }
    }
    holder.firstElementChild?.setAttribute(stageAttribute, stage);
    return `<!doctype html>${holder.innerHTML}`;
  }

  const html = serialised(document);
  return html.length > limit ? null : html;
}
