import { Problem } from "../service/api.js";

/** Of overlapping requests, lets only the last one started report back. */
export function latestOnly() {
  let turn = 0;
  return {
    cancel() {
      turn++;
    },

    async run(work, { done, failed }) {
      const mine = ++turn;
      let answer;
      try {
        answer = await work;
      } catch (problem) {
        if (!(problem instanceof Problem)) throw problem;
        if (mine === turn) failed(problem);
        return;
      }
      if (mine === turn) done(answer);
    },
  };
}
