// Hands the bytes that came over the page's own connection to the browser as a download.
const saved = new Set();

export default function ({ data }) {
  if (saved.has(data.id)) return; // a redraw must not save it twice
  saved.add(data.id);
  const text = atob(data.base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = data.name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
