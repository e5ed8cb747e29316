if (!window.cvdReportCopies) { // a notebook runs this for each verdict
  window.cvdReportCopies = true;
  let timer;
  document.addEventListener("click", async (event) => {
    const button = event.target.closest(".cvd-report .copy");
    if (!button) return;
    const code = button.querySelector("code");
    const toast = button.closest(".cvd-report").querySelector(".toast");
    try {
      await navigator.clipboard.writeText(code.textContent);
      toast.textContent = `Copied ${code.textContent}`;
    } catch { // a page that is served without HTTPS has no clipboard
      getSelection().selectAllChildren(code);
      toast.textContent = document.execCommand("copy") ? `Copied ${code.textContent}` : "Selected: now copy it";
    }
    clearTimeout(timer);
    timer = setTimeout(() => (toast.textContent = ""), 2000);
  });
}
