// @ts-check
// The console works without this. It numbers an editor's lines, and asks before what is hard to undo.
"use strict";

/**
 * @param {HTMLTextAreaElement} editor
 * @param {Element} gutter
 * @returns {void}
 */
function numberLines(editor, gutter) {
  const links = [...document.querySelectorAll("a[data-line]")];
  /** @param {Element} link */
  const lineOf = (link) => Number(link.getAttribute("data-line"));
  const draw = () => {
    gutter.replaceChildren();
    editor.value.split("\n").forEach((_, i) => {
      gutter.append(links.some((link) => lineOf(link) === i + 1) ? Object.assign(document.createElement("mark"), {textContent: `${i + 1}`}) : `${i + 1}`, "\n");
    });
    gutter.append("\n\n");
    gutter.scrollTop = editor.scrollTop;
  };
  editor.addEventListener("input", draw);
  editor.addEventListener("scroll", () => { gutter.scrollTop = editor.scrollTop; });
  new ResizeObserver(() => gutter instanceof HTMLElement && gutter.style.setProperty("height", `${editor.offsetHeight}px`)).observe(editor);
  for (const link of links) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      const lines = editor.value.split("\n"), line = lineOf(link) - 1, start = lines.slice(0, line).reduce((sum, text) => sum + text.length + 1, 0);
      editor.focus();
      editor.setSelectionRange(start, start + (lines[line]?.length ?? 0));
      editor.scrollTop = editor.scrollHeight * (line - 3) / lines.length;
    });
  }
  draw();
}

const gutter = document.querySelector(".editor pre");
if (gutter) numberLines(/** @type {HTMLTextAreaElement} */ (gutter.nextElementSibling), gutter);

for (const button of document.querySelectorAll("button[data-confirm]")) {
  button.addEventListener("click", (event) => confirm(button.getAttribute("data-confirm") ?? "") || event.preventDefault());
}
