// Small aids to forms. Each is asked for by a data attribute.

document.addEventListener("change", ({ target }) => {
  if (!target.matches("select, .questions input")) return;
  const fills = JSON.parse(target.dataset.fills ?? "{}");
  for (const [name, value] of Object.entries(fills[target.value] ?? {})) {
    const field = target.form.elements[name];
    if (field) field.value = value;
  }
  if (target.form?.matches("[data-submit-on-change]")) {
    sessionStorage.setItem("changed", target.id);
    target.form.requestSubmit();
  }
});

// After a form has sent itself, go on at the field that was changed.
const changed = sessionStorage.getItem("changed");
if (changed) document.getElementById(changed)?.focus();
sessionStorage.removeItem("changed");

function narrow(select) {
  for (const [name, owners] of Object.entries(JSON.parse(select.dataset.narrows))) {
    for (const choice of select.form.querySelectorAll(`input[name=${name}], [name=${name}] option`)) {
      const hidden = choice.value in owners && String(owners[choice.value]) !== select.value;
      (choice.closest("label") ?? choice).hidden = hidden;
      if (hidden) choice.checked = choice.selected = false;
    }
  }
}

for (const select of document.querySelectorAll("select[data-narrows]")) {
  narrow(select);
  select.addEventListener("change", () => narrow(select));
}

function show(select) {
  for (const [name, choices] of Object.entries(JSON.parse(select.dataset.shows))) {
    const field = select.form.elements[name]?.closest(".field");
    if (field) field.hidden = !choices.includes(select.value);
  }
}

for (const select of document.querySelectorAll("select[data-shows]")) {
  show(select);
  select.addEventListener("change", () => show(select));
}

// Files may be dropped anywhere on a page that has such a field.
for (const input of document.querySelectorAll("input[data-submit-when-chosen]")) {
  input.addEventListener("change", () => input.files.length && input.form.requestSubmit());
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    input.files = event.dataTransfer.files;
    input.form.requestSubmit();
  });
}
