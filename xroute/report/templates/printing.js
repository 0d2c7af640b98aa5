function printSheets() {
  let closed = [];
  addEventListener("beforeprint", () => {
    closed = [...document.querySelectorAll(":is(.sheet, .dock):not([open])")];
    closed.forEach((sheet) => (sheet.open = true));
  });
  addEventListener("afterprint", () => {
    closed.forEach((sheet) => (sheet.open = false));
    document.querySelectorAll(".chosen").forEach((element) => element.classList.remove("chosen"));
  });
  for (const button of document.querySelectorAll("[data-print]")) {
    button.addEventListener("click", () => {
      document.getElementById(button.dataset.print)?.classList.add("chosen");
      print();
    });
  }
}
