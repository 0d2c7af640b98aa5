function printSheets() {
  let closed = [];
  addEventListener("beforeprint", () => {
    closed = all(":is(.sheet, .dock, .ahead):not([open])");
    closed.forEach((sheet) => (sheet.open = true));
  });
  addEventListener("afterprint", () => {
    closed.forEach((sheet) => (sheet.open = false));
    all(".chosen").forEach((element) => element.classList.remove("chosen"));
  });
  for (const button of all("[data-print]")) {
    button.addEventListener("click", () => {
      document.getElementById(button.dataset.print)?.classList.add("chosen");
      print();
    });
  }
}
