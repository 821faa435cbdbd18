// The editor of a system: adds and removes rows, and goes to the first mistake.

function showKind(row) {
  const kind = row.querySelector("[name$='-kind']")?.value;
  for (const cell of row.querySelectorAll("[data-when]")) {
    cell.hidden = !cell.dataset.when.split(" ").includes(kind);
  }
}

function setUp(editor) {
  const rows = editor.querySelector("ol");
  const add = editor.querySelector("[data-add]");
  const refresh = () => {
    for (const row of rows.children) showKind(row);
    add.disabled = rows.children.length >= Number(editor.dataset.most);
  };
  add.addEventListener("click", () => {
    rows.append(editor.querySelector("template").content.cloneNode(true));
    refresh();
    rows.lastElementChild.querySelector("input").focus();
  });
  rows.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-remove]")) return;
    target.closest("li").remove();
    refresh();
    add.focus();
  });
  rows.addEventListener("change", refresh);
  refresh();
}

function suggestNames(field) {
  const list = Object.assign(document.createElement("datalist"), { id: `${field.id}-names` });
  field.after(list);
  field.setAttribute("list", list.id);
  field.addEventListener("focus", () => {
    const names = field.form.querySelectorAll(`[name="${field.dataset.suggests}-name"]`);
    list.replaceChildren(...[...names].map(({ value }) => new Option(value)));
  });
}

document.querySelectorAll("[data-editor]").forEach(setUp);
document.querySelectorAll("[data-suggests]").forEach(suggestNames);

const mistake = document.querySelector("form [aria-invalid=true]:is(input, select, textarea)");
mistake?.focus();
if (mistake?.dataset.end > 0) mistake.setSelectionRange(mistake.dataset.start, mistake.dataset.end);
