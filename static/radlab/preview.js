// Shows how the chosen files are read, beside their form. They stay in its field until it is sent.

const form = document.querySelector("form[data-preview]");
const preview = form.querySelector(".preview");
const files = form.querySelector("input[type=file]");
let latest = 0;

async function fetchPreview() {
  try {
    const answer = await fetch(form.dataset.preview, { method: "POST", body: new FormData(form) });
    return answer.ok && !answer.redirected ? await answer.text() : null;
  } catch {
    return null;
  }
}

async function update() {
  const request = ++latest;
  preview.setAttribute("aria-busy", "true");
  const html = await fetchPreview();
  if (request !== latest) return;
  const focused = preview.contains(document.activeElement) && document.activeElement.id;
  if (html === null) {
    preview.textContent = "The preview could not be loaded. Choose the file again, or upload it.";
  } else {
    preview.innerHTML = html;
  }
  preview.removeAttribute("aria-busy");
  preview.dispatchEvent(new Event("radlab:inserted", { bubbles: true }));
  form.querySelector("button.primary").disabled = preview.querySelector("[data-refused]") !== null;
  if (focused) document.getElementById(focused)?.focus();
}

form.addEventListener("change", ({ target }) => {
  // What was said of the files before does not hold for new ones.
  if (target === files) preview.replaceChildren("Reading…");
  if (target === files || target.type === "checkbox" || preview.contains(target)) update();
});

if (files.files.length) update();
