// The key is the only way to a visitor's saved work, so it lives in their browser and in no address.
export default function ({ data }) {
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `${data.cookie}; Path=${data.path}; Max-Age=${data.seconds}; SameSite=Strict${secure}`;
}
