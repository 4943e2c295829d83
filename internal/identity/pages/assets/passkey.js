// @ts-check
"use strict";

/**
 * Has the browser make a passkey, if the options name a user, or else prove one.
 * @param {PublicKeyCredentialCreationOptionsJSON | PublicKeyCredentialRequestOptionsJSON} options
 * @returns {Promise<object>}
 */
async function askAuthenticator(options) {
  if (!window.PublicKeyCredential?.parseRequestOptionsFromJSON) throw new Error("This browser is too old, or the page is not on HTTPS.");
  const credential = "user" in options
    ? await navigator.credentials.create({publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options)})
    : await navigator.credentials.get({publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options)});
  return /** @type {PublicKeyCredential} */ (credential).toJSON();
}

/** @type {Record<string, string>} */
const passkeyFailures = {
  NotAllowedError: "It was cancelled or took too long, or this device has none for this site.",
  InvalidStateError: "This device has one for your account already.",
};

/**
 * Fills a field with the authenticator's answer before its form is sent.
 * @param {HTMLInputElement} field
 * @returns {void}
 */
function fillByPasskey(field) {
  const form = /** @type {HTMLFormElement} */ (field.form);
  const status = /** @type {HTMLElement} */ (form.querySelector("[role=status]"));
  /** @type {HTMLInputElement | null} */
  const label = form.querySelector("input[type=text]");
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    askAuthenticator(JSON.parse(field.dataset.passkey ?? "")).then((answer) => {
      field.value = JSON.stringify({...answer, label: label?.value});
      form.submit();
    }, (/** @type {Error} */ error) => {
      status.textContent = `No passkey was used. ${passkeyFailures[error.name] ?? error.message}`;
    });
  });
}

for (const field of document.querySelectorAll("input[data-passkey]")) fillByPasskey(/** @type {HTMLInputElement} */ (field));
