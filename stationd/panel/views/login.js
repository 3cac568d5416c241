import { Note } from "../command.js";
import { signIn, signOut } from "../link.js";
import { show } from "../notes.js";
import { store } from "../store.js";
import { Mark, html, useRef, useState } from "../ui.js";
import { capital } from "../words.js";

export function Login() {
  const [problem, setProblem] = useState(null);
  async function submit(event) {
    event.preventDefault();
    const field = event.target.elements.password;
    setProblem(null);
    setProblem(await signIn(field.value));
    field.select();
  }
  return html`
    <main class="door">
      <form class="card" onSubmit=${submit}>
        <h1><img src="icon.svg" alt="" />stationd</h1>
        <label class="field">
          <span>Password</span>
          <input
            name="password"
            type="password"
            autocomplete="current-password"
            required
            autofocus
          />
        </label>
        <button class="act primary">Sign in</button>
        <p class="note ${problem && "refused"}" role="alert">
          ${problem && html`<${Mark} />${capital(problem)}`}
        </p>
      </form>
    </main>
  `;
}

export function SignOut() {
  const place = useRef({}).current;
  async function leave() {
    show(place, null);
    const problem = await signOut();
    const note = { tone: "refused", text: `You are still signed in: ${problem}` };
    if (problem) show(place, note);
  }
  if (!store.signedIn) return null;
  return html`<${Note} of=${place} /><button class="quiet" onClick=${leave}>Sign out</button>`;
}
