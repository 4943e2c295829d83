// @ts-check
"use strict";

/** @type {HTMLFormElement | null} */
const automatic = document.querySelector("form[data-automatic]");
automatic?.submit();
