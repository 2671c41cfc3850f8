import type { ComponentChildren, InputHTMLAttributes } from 'preact';
import { useEffect, useId, useRef, useState } from 'preact/hooks';
import { Problem } from './layout';

export interface Values {
  text(name: string): string;
  list(name: string): string[];
}

/** Returns what was typed into the form, and stops the browser from submitting it. */
export function takeValues(event: SubmitEvent): Values {
  event.preventDefault();
  const data = new FormData(event.currentTarget as HTMLFormElement);
  return { text: (name) => String(data.get(name) ?? ''), list: (name) => data.getAll(name).map(String) };
}

interface FormProps {
  /** The main button's label. */
  readonly verb: string;
  readonly isDangerous?: boolean;
  readonly onSubmit: (values: Values) => Promise<unknown>;
  readonly onCancel?: () => void;
  readonly children?: ComponentChildren;
}

/** A form that ignores a second submit while one is under way, and keeps what was typed if the submit fails. */
export function Form({ verb, isDangerous, onSubmit, onCancel, children }: FormProps) {
  const [{ isBusy, error }, setState] = useState<{ isBusy?: boolean; error?: string }>({});
  async function submit(event: SubmitEvent) {
    const values = takeValues(event);
    if (isBusy) return;
    setState({ isBusy: true });
    const failure = await onSubmit(values).then(
      () => undefined,
      (thrown: Error) => thrown.message,
    );
    setState({ error: failure });
  }
  return (
    <form class="vertical" onSubmit={submit}>
      {children}
      {error && <Problem>{error}</Problem>}
      <div class="actions">
        {onCancel && (
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
        )}
        <button type="submit" class={isDangerous ? 'danger solid' : 'primary'} aria-disabled={isBusy}>
          {isBusy ? 'Working…' : verb}
        </button>
      </div>
    </form>
  );
}

interface Labelled {
  readonly label: string;
  readonly name: string;
  readonly hint?: string;
}

function Field({
  label,
  hint,
  children,
}: Omit<Labelled, 'name'> & {
  readonly children: (ids: { id: string; 'aria-describedby'?: string }) => ComponentChildren;
}) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, 'aria-describedby': hint && `${id}-hint` })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export const Input = ({ label, hint, ...input }: Labelled & InputHTMLAttributes) => (
  <Field label={label} hint={hint}>
    {(ids) => <input autocomplete="off" spellcheck={false} {...ids} {...input} />}
  </Field>
);

export const Lines = ({ label, hint, name, lines }: Labelled & { readonly lines: readonly string[] }) => (
  <Field label={label} hint={hint}>
    {(ids) => <textarea {...ids} name={name} rows={2} spellcheck={false} defaultValue={lines.join('\n')} />}
  </Field>
);

export const splitLines = (text: string): string[] =>
  text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);

export type Options = readonly (readonly [value: string, label: string])[];

export function Select({
  label,
  hint,
  name,
  options,
  initial,
}: Labelled & { readonly options: Options; readonly initial?: string }) {
  const [value, setValue] = useState(initial ?? options[0]?.[0]);
  return (
    <Field label={label} hint={hint}>
      {(ids) => (
        <select {...ids} name={name} value={value} onChange={(event) => setValue(event.currentTarget.value)}>
          {options.map(([one, text]) => (
            <option key={one} value={one}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

interface DialogProps {
  readonly title: string;
  readonly onClose: () => void;
  readonly children: ComponentChildren;
}

export function Dialog({ title, onClose, children }: DialogProps) {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    dialog.current?.showModal();
    return () => opener?.focus();
  }, []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

/** A button that asks first. The dialog closes once `onSubmit` has succeeded. */
export function Confirm({
  label,
  title,
  onSubmit,
  ...form
}: Omit<FormProps, 'onCancel'> & { readonly label: string; readonly title: string }) {
  const [isOpen, setOpen] = useState(false);
  const close = () => setOpen(false);
  return (
    <>
      <button type="button" class={form.isDangerous ? 'danger' : undefined} onClick={() => setOpen(true)}>
        {label}
      </button>
      {isOpen && (
        <Dialog title={title} onClose={close}>
          <Form {...form} onCancel={close} onSubmit={(values) => onSubmit(values).then(close)} />
        </Dialog>
      )}
    </>
  );
}
