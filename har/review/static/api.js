// Requests to the server. `onReach` is told whether it can be reached, after each one.

const token = new URLSearchParams(location.search).get("token");
export const connection = { onReach: () => {} };

export async function ask(path, body) {
  const options = { headers: { "X-Token": token } };
  if (body) {
    Object.assign(options, { method: "POST", body: JSON.stringify(body) });
    options.headers["Content-Type"] = "application/json";
  }
  let response, answer;
  try {
    response = await fetch(`/api/${path}`, { ...options, signal: AbortSignal.timeout(60_000) });
    answer = await response.json();
  } catch {
    connection.onReach(false);
    throw new Error("The server does not answer.");
  }
  // Another server may have started on the same port, with another token.
  connection.onReach(response.status !== 403);
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}
