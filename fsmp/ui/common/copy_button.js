// Outside HTTPS a page has no clipboard of its own, so the link is copied as a selection.
export default function ({ parentElement, data }) {
  const [field, button] = parentElement.querySelectorAll("input, button");
  field.value = data;
  field.onfocus = () => field.select();
  button.textContent = "Copy the link";
  button.onclick = async () => {
    field.select();
    const isCopied = await navigator.clipboard?.writeText(data).then(() => true, () => false);
    button.textContent = isCopied || document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  };
}
