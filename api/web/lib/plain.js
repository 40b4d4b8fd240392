// The server words its messages for the command line too. Advice to add a flag is of no use on a page.

const ADVICE = /(^|[\s(])--[a-z]|`suppose /;

/** @param {string} text */
const hasAdvice = text => ADVICE.test(text.replace(/`(?!suppose )[^`]*`|"[^"]*"/g, ''));

/** A message without the clauses that name a flag or a command. It may come out empty. @param {string} message */
export function withoutFlags(message) {
  const text = message.replace(/^in `--[a-z-]+ [^`]*`: /, '').replace(/`--[a-z-]+ /g, '`');
  if (!hasAdvice(text)) return text;
  return text.split(/(?<=[.?;]) /).filter(clause => !hasAdvice(clause)).join(' ').replace(/;$/, '');
}
