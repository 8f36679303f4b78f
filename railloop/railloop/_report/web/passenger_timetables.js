// Folds the passenger timetables where there are many, and gives each a button that prints it alone.
(() => {
  const FEW_SERVICES = 3;
  const leaflets = [...document.querySelectorAll(".leaflet")];
  let folded = [];

  function unfoldTarget() {
    for (const leaflet of leaflets) leaflet.open ||= `#${leaflet.id}` === location.hash;
  }

  for (const leaflet of leaflets) {
    leaflet.open = leaflets.length <= FEW_SERVICES;
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: "Print" });
    button.addEventListener("click", () => {
      leaflet.classList.add("alone");
      print();
    });
    leaflet.querySelector("summary").append(button);
  }
  unfoldTarget();
  addEventListener("hashchange", unfoldTarget);
  addEventListener("beforeprint", () => {
    folded = leaflets.filter((leaflet) => !leaflet.open);
    for (const leaflet of folded) leaflet.open = true;
  });
  addEventListener("afterprint", () => {
    for (const leaflet of folded) leaflet.open = false;
    for (const leaflet of leaflets) leaflet.classList.remove("alone");
  });
})();
