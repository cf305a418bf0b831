(ns ^:no-doc visearch.internal.options
  "Checks the user's options, before any test has been run with them."
  (:require [clojure.string :as string]
            [visearch.internal.model :as model]))

(defn- one-of [choices]
  {:valid? (set choices), :expected (str "one of " (string/join ", " choices))})

(def ^:private flag
  {:valid? boolean?, :expected "true or false"})

(def ^:private duration
  {:valid? #(and (number? %) (>= % 0)), :expected "a number of milliseconds"})

(def ^:private anything
  {:valid? any?})

(def ^:private rules
  {:type             (one-of [:set :map :priority-queue :rpq :register :counter])
   :model            anything
   :level            (one-of [:weak :basic :monotonic :peer :causal :complete])
   :realtime?        flag
   :initial          anything
   :independent?     flag
   :timeout-ms       duration
   :total-timeout-ms duration
   :threads          {:valid? #(and (integer? %) (<= 0 % 4096)), :expected "an integer up to 4096"}})

(defn- refuse [& words]
  (throw (ex-info (string/join " " words) {:type :visearch/bad-option})))

(defn parse
  "Options with their defaults, and with :model as a map of functions. Nil stands for absent."
  [options]
  (when-not (or (nil? options) (map? options))
    (refuse "visearch's options must be a map, not a" (.getName (class options))))
  (doseq [[option value] options
          :let [{:keys [valid? expected]} (rules option)]]
    (cond
      (not valid?)
      (refuse "unknown option" (str (pr-str option) "; expected") (:expected (one-of (sort (keys rules)))))

      (and (some? value) (not (valid? value)))
      (refuse option "is" (str (pr-str value) "; expected") expected)))
  (let [options (into {:level :weak} (remove (comp nil? val)) options)]
    (doseq [option [:type :initial]
            :when (and (contains? options :model) (contains? options option))]
      (refuse option "cannot be given with :model"))
    (cond-> options
      (contains? options :model) (update :model model/parse))))
