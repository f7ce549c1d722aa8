// The ways in for a file: dropped anywhere on the page, chosen, or pasted.

const asFile = (text) => new File([text], /^\s*\{/.test(text) ? "pasted.json" : "pasted.txt");

// A copy, since a browser refuses to send a file again once it has been saved anew.
const copyOf = async (file) => new File([await file.arrayBuffer()], file.name);

export function listenForFiles(page, onFiles, onFailure) {
  const isOpen = () => !page.files.hidden;
  const take = (files) => Promise.all([...files].map(copyOf)).then(onFiles, () => (
    onFailure({ errors: [{ pointer: "", detail: "That could not be opened. Drop the files themselves, not their folder." }] })
  ));
  const showDragging = (isDragging) => page["drop-zone"].classList.toggle("dragging", isDragging);
  const pasteBox = page["paste-box"];

  page["choose-files"].addEventListener("click", () => page["file-picker"].click());
  page["file-picker"].addEventListener("change", ({ target }) => {
    take(target.files);
    target.value = "";
  });

  document.addEventListener("dragover", (event) => {
    if (!isOpen() || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    showDragging(true);
  });
  document.addEventListener("dragleave", () => showDragging(false));
  document.addEventListener("drop", (event) => {
    showDragging(false);
    if (!isOpen() || !event.dataTransfer.files.length) return;
    event.preventDefault();
    take(event.dataTransfer.files);
  });

  page["paste-table"].addEventListener("click", () => {
    pasteBox.hidden = !pasteBox.hidden;
    pasteBox.focus();
  });
  document.addEventListener("paste", (event) => {
    const isTyping = event.target !== pasteBox && event.target.matches("input, textarea");
    if (!isOpen() || isTyping) return;
    // A spreadsheet puts a picture of the cells beside their text, so the text comes first.
    const text = event.clipboardData.getData("text/plain");
    const files = /[\n{]/.test(text) ? [asFile(text)] : event.clipboardData.files;
    if (!files.length) return;
    event.preventDefault();
    pasteBox.hidden = true;
    take(files);
  });
}
