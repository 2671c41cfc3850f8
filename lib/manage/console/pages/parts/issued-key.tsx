import { useState } from 'preact/hooks';
import type { IssuedKey } from '../api';
import { curlLine } from '../curl';
import { goTo, useSite } from '../hooks';
import { Dialog } from './form';
import { Problem } from './layout';

/** Shows a new key, for the only time. Closing the dialog leads to the key's page. */
export function IssuedKeyDialog({ issued }: { readonly issued: IssuedKey & { readonly warning?: string } }) {
  const { brand, key: place } = useSite();
  const done = () => goTo(`/keys/${issued.id}`);
  return (
    <Dialog title="Copy your new key" onClose={done}>
      <div class="vertical">
        <p>This is the only time that it is shown. If it is lost, rotate the key or make another.</p>
        <Copyable name="key" text={issued.key} />
        {issued.secret && <Copyable name="secret" text={issued.secret} />}
        {brand?.apiUrl && place && (
          <>
            <p>Try it in a terminal:</p>
            <Copyable name="command" text={curlLine(brand.apiUrl, place, issued)} />
          </>
        )}
        {issued.warning && <Problem>{issued.warning}</Problem>}
        <div class="actions">
          <button type="button" onClick={done}>
            Done
          </button>
        </div>
      </div>
    </Dialog>
  );
}

function Copyable({ name, text }: { readonly name: string; readonly text: string }) {
  const [label, setLabel] = useState(`Copy ${name}`);
  const copy = () =>
    navigator.clipboard.writeText(text).then(
      () => setLabel('Copied'),
      () => setLabel('Select it to copy'),
    );
  return (
    <div class="copyable">
      <code>{text}</code>
      <button type="button" class="primary" aria-live="polite" onClick={copy}>
        {label}
      </button>
    </div>
  );
}
