/** Names that programs leave in folders unasked. */
const OF_DESKTOPS = [
  /^(\.DS_Store|\._.*|__MACOSX|\.Spotlight-V100|\.fseventsd|\.TemporaryItems|\.Trashes|Icon\r)$/,
  /^((eh)?Thumbs\.db|desktop\.ini|\$RECYCLE\.BIN|System Volume Information)$/i,
  /^(lost\+found|\.directory|\.Trash-\d+|@eaDir)$/,
];
const OF_VERSION_CONTROL = /^(\.git|\.hg|\.svn|\.bzr|\.jj|_darcs|CVS)$/;

/** Whether a desktop or a volume keeps this name for itself. A folder that holds nothing else counts as empty. */
export function isDesktopClutter(name: string): boolean {
  return OF_DESKTOPS.some((pattern) => pattern.test(name));
}

/** Whether a desktop, a volume or version control keeps this name. */
export function isClutter(name: string): boolean {
  return isDesktopClutter(name) || OF_VERSION_CONTROL.test(name);
}
