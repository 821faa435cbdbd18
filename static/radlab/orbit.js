// The segments of a mission: presets fill in an orbit, and segments are added and removed.

document.addEventListener("DOMContentLoaded", () => {
  const list = document.querySelector(".segments");
  const form = list.closest("form");
  const add = list.querySelector("[data-add]");
  const shape = ["perigee_km", "apogee_km", "inclination_deg"];
  const angles = ["longitude_deg", "perigee_argument_deg"];
  const segments = () => [...list.querySelectorAll(".segment")];
  const input = (segment, field) => segment.querySelector(`[data-field="${field}"] input`);

  function tidy() {
    list.closest("fieldset").disabled = form.querySelector("[data-replaces-segments]:checked") !== null;
    add.hidden = segments().length >= Number(list.dataset.most);
    segments().forEach((segment, index, all) => {
      const inSpace = segment.querySelector("select").value === "interplanetary";
      segment.setAttribute("aria-label", `Segment ${index + 1}`);
      segment.querySelector("[data-remove]").hidden = all.length === 1;
      for (const field of [...shape, ...angles]) input(segment, field).parentNode.hidden = inSpace;
    });
  }

  list.addEventListener("input", ({ target }) => {
    const segment = target.closest(".segment");
    const preset = segment.querySelector("select");
    if (target === preset && preset.value) {
      const numbers = preset.selectedOptions[0].dataset;
      for (const field of [...shape, ...angles]) input(segment, field).value = numbers[field] ?? "";
    } else if (shape.includes(target.parentNode.dataset.field)) {
      preset.value = "";
    }
  });

  list.addEventListener("click", ({ target }) => {
    if (target === add) {
      const last = segments().at(-1);
      const copy = last.cloneNode(true);
      copy.querySelector("select").value = last.querySelector("select").value;
      last.after(copy);
      copy.querySelector("select").focus();
    } else if (target.matches("[data-remove]")) {
      target.closest(".segment").remove();
      segments().at(-1).querySelector("select").focus();
    }
    tidy();
  });

  form.addEventListener("change", tidy);
  tidy();
});
