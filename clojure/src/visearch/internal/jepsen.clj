(ns ^:no-doc visearch.internal.jepsen
  "The Jepsen checker. Loaded only when a user builds one."
  (:require [clojure.java.io :as io]
            [jepsen.checker :as checker]
            [visearch.internal.run :as run])
  (:import (java.io File IOException)))

(defn- claim-file!
  "A new file for a page. Composed checkers share a folder, so a name may be taken."
  ^File [test subdirectory stem]
  (let [path! (requiring-resolve 'jepsen.store/path!)]
    (some (fn [suffix]
            (let [^File file (path! test subdirectory (str stem suffix ".html"))]
              (when (.createNewFile file) file)))
          (cons "" (map #(str "-" %) (iterate inc 2))))))

(defn- save-page!
  "What to add to the result. A page that cannot be written must not cost the verdict."
  [test subdirectory stem page]
  (try
    (let [file (claim-file! test subdirectory stem)]
      (io/copy page file)
      {:page (.getName file)})
    (catch IOException e
      {:page-error (str e)})))

(defn- check [options test history {:keys [subdirectory history-key]}]
  (let [title                 (when (and (:name test) (:start-time test))
                                (cond-> (str (:name test)) (some? history-key) (str ", key " history-key)))
        {:keys [result page]} (run/run options history title)
        stem                  (if (:realtime? options) "visearch-realtime" "visearch")]
    (cond-> result
      title (merge (save-page! test subdirectory stem page)))))

(defn checker
  "A checker with parsed options."
  [options]
  (reify checker/Checker
    (check [_ test history opts]
      (try
        (check options test history opts)
        ;; Jepsen catches only Exceptions: a model's failed assert would end the run with no results.
        (catch Error error
          (throw (ex-info (str "visearch could not finish: " error) {:type :visearch/error} error)))))))
