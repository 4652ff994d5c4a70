// The page as a person sees it, as HTML that can be read without its style sheets or scripts.
// Open shadow roots are flattened with their slots, and what the style sheets decide about the
// meaning of text is written into inline styles. The page itself is not changed.
({ stageAttribute, stage, limit }) => {
  const PANEL = /(^|[^a-z])(tabs?|tabpanel?|tabcontent|accordion|collaps\w*|faq|answer|spoiler)([^a-z]|$)/i;
  const NOT_A_PANEL = /modal|dialog|popup|menu|error|alert/i;
  const CONTROLS = ["aria-controls", "href", "data-target", "data-bs-target", "data-tab"];
  const NEVER_SHOWN = new Set(["noscript", "style", "template"]);
  const UNSTYLED = new Set(["html", "head", "body", "script", "meta", "link", "title", "base"]);

  const inert = document.implementation.createHTMLDocument("");
  const controlled = new Set();
  const namesOf = element => ["id", "class", "role"].map(name => element?.getAttribute(name) ?? "").join(" ");

  function noteControls(root) {
    for (const control of root.querySelectorAll(CONTROLS.map(name => `[${name}]`).join()))
      for (const name of CONTROLS)
        for (const target of control.getAttribute(name)?.split(" ") ?? [])
          if (name !== "href" || target.startsWith("#")) controlled.add(target.replace("#", ""));
  }

  // A closed tab or accordion is hidden too, but one click shows it.
  function isClosedPanel(element) {
    if (NOT_A_PANEL.test(`${element.localName} ${namesOf(element)}`)) return false;
    if (PANEL.test(namesOf(element)) || (element.id && controlled.has(element.id))) return true;
    const opener = element.previousElementSibling;
    if (!opener) return false;
    if (opener.matches("[aria-expanded], :has(> [aria-expanded])")) return true;
    if (!opener.matches("h2, h3, h4, h5, h6, dt, button, label")) return false;
    const looksClickable = !opener.matches("button, label") && getComputedStyle(opener).cursor === "pointer";
    return looksClickable || PANEL.test(`${namesOf(opener)} ${namesOf(element.parentElement)}`);
  }

  // Returns what the children inherit: `invisible`, or `opened` if only a closed panel hides them.
  function writeStyle(element, copy, inherited) {
    const style = getComputedStyle(element);
    let { display } = style;
    let invisible = style.visibility !== "visible";
    let opened = inherited.opened && invisible;
    if ((display === "none" || (invisible && !inherited.invisible)) && isClosedPanel(element)) {
      if (display === "none") display = "block";
      opened = invisible;
      copy.removeAttribute("aria-hidden");
    }
    invisible &&= !opened;
    if (display !== "none") copy.removeAttribute("hidden");
    const set = (name, value) => copy.style?.setProperty(name, value);
    // Most elements are displayed as their tag says, which needs no words.
    const isUsual = display === usualDisplay(element.localName);
    if (!isUsual || element.style?.display || /hid|none/.test(namesOf(element))) set("display", display);
    if (style.flexDirection.startsWith("column") && display.endsWith("flex")) set("flex-direction", "column");
    if (invisible !== inherited.invisible || element.style?.visibility)
      set("visibility", invisible ? "hidden" : "visible");
    if (style.textDecorationLine.includes("line-through")) set("text-decoration", "line-through");
    if (["super", "sub"].includes(style.verticalAlign)) set("vertical-align", style.verticalAlign);
    return { invisible, opened };
  }

  function usualDisplay(tag) {
    if (/^(div|p|h[1-6]|ul|ol|section|article|main|header|footer|nav|aside)$/.test(tag)) return "block";
    return { li: "list-item", table: "table", tr: "table-row", td: "table-cell", th: "table-cell" }[tag] ?? "inline";
  }

  // The reader chooses a page's main frame by its size, and cannot reach what a script wrote in one.
  function describeFrame(frame, copy, inherited) {
    const { width, height } = frame.getBoundingClientRect();
    copy.style.width = `${Math.round(width)}px`;
    copy.style.height = `${Math.round(height)}px`;
    const inner = frame.contentDocument;
    if (inner?.body?.innerText.trim() && inner.defaultView.location.protocol === "about:")
      copy.setAttribute("srcdoc", serialised(inner, inherited));
  }

  function childrenOf(element) {
    if (element.shadowRoot) {
      noteControls(element.shadowRoot);
      return element.shadowRoot.childNodes;
    }
    const assigned = element.localName === "slot" ? element.assignedNodes() : [];
    return assigned.length ? assigned : element.childNodes;
  }

  // With a stack of its own, because a script can nest elements deeper than calls may go.
  function serialised(source, outer) {
    noteControls(source);
    const holder = inert.createElement("div");
    const stack = [[source.documentElement, holder, outer]];
    while (stack.length) {
      const [node, parent, inherited] = stack.pop();
      if (node?.nodeType === Node.TEXT_NODE || node?.nodeType === Node.COMMENT_NODE) {
        parent.append(inert.importNode(node));
      } else if (node?.nodeType === Node.ELEMENT_NODE && !NEVER_SHOWN.has(node.localName)) {
        const tag = node.localName;
        const isPlainSlot = tag === "slot" && getComputedStyle(node).display === "contents";
        const copy = isPlainSlot ? parent : parent.appendChild(inert.importNode(node));
        const passed = isPlainSlot || UNSTYLED.has(tag) ? inherited : writeStyle(node, copy, inherited);
        if (tag === "iframe") describeFrame(node, copy, passed);
        for (const child of [...childrenOf(node)].reverse()) stack.push([child, copy, passed]);
      }
    }
    holder.firstElementChild?.setAttribute(stageAttribute, stage);
    return `<!doctype html>${holder.innerHTML}`;
  }

  // Pages hide their whole body while a banner or an experiment loads, which says nothing of its text.
  const opened = !!document.body && getComputedStyle(document.body).visibility !== "visible";
  const html = serialised(document, { invisible: false, opened });
  return html.length > limit ? null : html;
}
