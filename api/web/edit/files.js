// Between the bytes that are stored and the text that is edited.

/** Decodes as the server does: UTF-16 with its mark, UTF-8, or else Windows-1252. @param {ArrayBuffer} buffer */
export function decode(buffer) {
  const [first, second] = new Uint8Array(buffer);
  const isLittle = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  let text;
  try {
    text = new TextDecoder(isLittle ? 'utf-16le' : isBig ? 'utf-16be' : 'utf-8', { fatal: true }).decode(buffer);
  } catch {
    text = new TextDecoder('windows-1252').decode(buffer);
  }
  return { text: text.replace(/\r\n?/g, '\n'), crlf: text.includes('\r\n') };
}

/** A workbook is no text, so it is never opened in the editor. @param {string} name */
export const isWorkbook = name => /\.xls[xm]?$/i.test(name);

/** Neither is a Parquet file. @param {string} name */
export const isParquet = name => /\.parquet$/i.test(name);

/** @param {File} file @returns {Promise<{name: string, base64: string}>} */
export function encode(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, base64: String(reader.result).split(',')[1] ?? '' });
    reader.onerror = () => reject(new Error(`${file.name} cannot be read.`));
    reader.readAsDataURL(file);
  });
}

/** @param {number} bytes */
export function size(bytes) {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${(bytes / 1000).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}
